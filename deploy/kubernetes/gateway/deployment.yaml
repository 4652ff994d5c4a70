apiVersion: apps/v1
kind: Deployment
metadata:
  name: firsthand
spec:
  template:
    spec:
      containers:
        - name: firsthand
          args: [serve, gateway]
          ports:
            - {name: http, containerPort: 8080}
          env:
            - name: FIRSTHAND_API_KEYS
              valueFrom:
                secretKeyRef: {name: firsthand-keys, key: CALLER_KEYS}
            - name: FIRSTHAND_API_KEY
              valueFrom:
                secretKeyRef: {name: firsthand-keys, key: INNER_KEY}
            - {name: FIRSTHAND_HTTP_LISTEN, value: "0.0.0.0:8080"}
            - {name: FIRSTHAND_PLANNING_ADDRESS, value: "dns:///firsthand-planning:50051"}
            - {name: FIRSTHAND_KEYWORDS_ADDRESS, value: "dns:///firsthand-keywords:50051"}
            - {name: FIRSTHAND_SELECTION_ADDRESS, value: "dns:///firsthand-selection:50051"}
            - {name: FIRSTHAND_EXTRACTION_ADDRESS, value: "dns:///firsthand-extraction:50051"}
            - {name: FIRSTHAND_SUMMARY_ADDRESS, value: "dns:///firsthand-summary:50051"}
