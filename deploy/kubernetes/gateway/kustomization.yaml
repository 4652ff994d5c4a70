apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [../template]
nameSuffix: -gateway
labels:
  - pairs: {app.kubernetes.io/component: gateway}
    includeSelectors: true
patches:
  - path: deployment.yaml
  - target: {kind: Service}
    patch: |
      - {op: add, path: /spec/ports/-, value: {name: http, port: 8080, appProtocol: http}}
