# docs/deployment.md says which secrets to create first.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: firsthand
resources:
  - gateway
  - planning
  - keywords
  - selection
  - extraction
  - summary
  - searxng
  - redis.yaml
  - network-policies.yaml
images:
  - name: firsthand
    newName: registry.example/firsthand
    newTag: 0.2.0
patches:
  - path: confined.yaml
    target: {kind: Deployment}
