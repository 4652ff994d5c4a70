apiVersion: apps/v1
kind: Deployment
metadata:
  name: searxng
spec:
  replicas: 2
  selector:
    matchLabels: {app.kubernetes.io/name: searxng}
  template:
    metadata:
      labels: {app.kubernetes.io/name: searxng}
    spec:
      securityContext: {runAsUser: 977, runAsGroup: 977}
      containers:
        - name: searxng
          image: searxng/searxng:latest
          env:
            - name: SEARXNG_SECRET
              valueFrom:
                secretKeyRef: {name: firsthand-keys, key: SEARXNG_SECRET}
            # The image's 4 are fewer than one question's searches.
            - {name: GRANIAN_BLOCKING_THREADS, value: "64"}
          readinessProbe: {httpGet: {path: /healthz, port: 8080}, timeoutSeconds: 3}
          resources:
            requests: {cpu: 250m, memory: 256Mi}
            limits: {memory: 1Gi}
          volumeMounts:
            - {name: settings, mountPath: /etc/searxng}
            - {name: cache, mountPath: /var/cache/searxng}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - {name: settings, configMap: {name: searxng}}
        - {name: cache, emptyDir: {sizeLimit: 64Mi}}
        - {name: tmp, emptyDir: {sizeLimit: 64Mi}}
---
apiVersion: v1
kind: Service
metadata:
  name: searxng
spec:
  selector: {app.kubernetes.io/name: searxng}
  ports: [{port: 8080}]
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: searxng
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: searxng}
