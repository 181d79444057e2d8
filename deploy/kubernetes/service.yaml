apiVersion: v1
kind: Service
metadata:
  name: ranslice
  labels:
    app.kubernetes.io/name: ranslice
spec:
  selector:
    app.kubernetes.io/name: ranslice
  ports:
    - name: http
      port: 8000
      targetPort: http
