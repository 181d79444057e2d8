# Build the image, push it to your registry, and name it below. Then, with your own PostgreSQL:
#   kubectl create secret generic ranslice \
#     --from-literal=database-url=postgresql://USER:PASSWORD@HOST/NAME \
#     --from-literal=operator-key="$(openssl rand -hex 32)"
#   kubectl apply -f deploy/kubernetes
apiVersion: apps/v1
kind: Deployment
metadata:
  name: ranslice
  labels:
    app.kubernetes.io/name: ranslice
spec:
  replicas: 3
  strategy:
    rollingUpdate:
      maxSurge: 1
      maxUnavailable: 0
  selector:
    matchLabels:
      app.kubernetes.io/name: ranslice
  template:
    metadata:
      labels:
        app.kubernetes.io/name: ranslice
    spec:
      automountServiceAccountToken: false
      # The Service's variables would start with RANSLICE_, as the settings do.
      enableServiceLinks: false
      # The pause below, and then 75 seconds for a solve in flight.
      terminationGracePeriodSeconds: 90
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        seccompProfile:
          type: RuntimeDefault
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: ranslice
      containers:
        - name: ranslice
          image: ranslice:0.2.0
          ports:
            - name: http
              containerPort: 8000
          env:
            - name: RANSLICE_DATABASE_URL
              valueFrom:
                secretKeyRef:
                  name: ranslice
                  key: database-url
            - name: RANSLICE_OPERATOR_KEY
              valueFrom:
                secretKeyRef:
                  name: ranslice
                  key: operator-key
          # Nothing listens until the database is migrated.
          startupProbe:
            httpGet:
              path: /healthz
              port: http
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 150
          livenessProbe:
            httpGet:
              path: /healthz
              port: http
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet:
              path: /readyz
              port: http
            periodSeconds: 5
            timeoutSeconds: 5
          lifecycle:
            # Keeps answering until the Service has stopped sending requests here.
            preStop:
              sleep:
                seconds: 5
          resources:
            requests:
              cpu: "1"
              memory: 768Mi
            limits:
              memory: 2Gi
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - name: tmp
              mountPath: /tmp
      volumes:
        - name: tmp
          emptyDir:
            sizeLimit: 256Mi
