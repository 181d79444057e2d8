apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: ranslice
  labels:
    app.kubernetes.io/name: ranslice
spec:
  maxUnavailable: 1
  # While the database is away no replica is ready, and that must not block a node's drain.
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      app.kubernetes.io/name: ranslice
