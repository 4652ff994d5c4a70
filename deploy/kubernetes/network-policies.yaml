apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: nothing-in-by-default
spec:
  podSelector: {}
  policyTypes: [Ingress]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: callers-to-gateway
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/component: gateway}
  ingress:
    - from:
        - namespaceSelector: {}
          podSelector:
            matchLabels: {firsthand-caller: "true"}
      ports: [{port: 50051}, {port: 8080}]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: gateway-and-prometheus-to-services
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: firsthand}
  ingress:
    - from:
        - podSelector:
            matchLabels: {app.kubernetes.io/component: gateway}
      ports: [{port: 50051}]
    - from:
        - namespaceSelector:
            matchLabels: {kubernetes.io/metadata.name: monitoring}
      ports: [{port: 9090}]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: selection-to-searxng
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: searxng}
  ingress:
    - from:
        - podSelector:
            matchLabels: {app.kubernetes.io/component: selection}
      ports: [{port: 8080}]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: services-to-redis
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: redis}
  ingress:
    - from:
        - podSelector:
            matchLabels: {firsthand-cache: "true"}
      ports: [{port: 6379}]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: extraction-to-public-web-only
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/component: extraction}
  policyTypes: [Egress]
  egress:
    - to:
        - namespaceSelector:
            matchLabels: {kubernetes.io/metadata.name: kube-system}
          podSelector:
            matchLabels: {k8s-app: kube-dns}
      ports: [{port: 53, protocol: UDP}, {port: 53, protocol: TCP}]
    # No IPv6: there, pods often have public addresses, which no general rule can tell apart.
    - to:
        - ipBlock:
            cidr: 0.0.0.0/0
            # Add any public range that your nodes, pods, services or API server use.
            except:
              - 10.0.0.0/8
              - 100.64.0.0/10
              - 168.63.129.16/32 # Azure's host services.
              - 169.254.0.0/16 # Cloud metadata.
              - 172.16.0.0/12
              - 192.0.0.0/24
              - 192.168.0.0/16
              - 198.18.0.0/15
              - 224.0.0.0/3
      ports: [{port: 80}, {port: 443}]
