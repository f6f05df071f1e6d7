# No image is published. Build deploy/Dockerfile, and push it or load it into the cluster.
image:
  repository: weir
  # The chart's appVersion, if empty.
  tag: ""
  pullPolicy: IfNotPresent
  # Names of Secrets.
  pullSecrets: []

# What the objects are called, in place of a name made from the release's.
fullnameOverride: ""

# More than one needs secrets.databaseUrl.
replicaCount: 1

# weir.toml, written as YAML. Weir itself checks it, at start-up.
# limits.buffered is a quarter of resources.limits.memory unless it is set here.
config:
  log_format: json
  # upstream: https://api.openai.com/v1

# Keys of Secrets that you make. One with no name is not used.
secrets:
  # The root token. Without it, the first pod to start prints one, once.
  adminToken: { name: "", key: token }
  # The key for config.upstream.
  upstreamKey: { name: "", key: key }
  # A postgres:// URL. Without it, Weir runs on SQLite.
  databaseUrl: { name: "", key: url }

# Names of Secrets and ConfigMaps to mount, for `config` to refer to: upstreams' keys,
# certificates to trust, Cedar policies.
mounts:
  # At /etc/weir/secrets/NAME/KEY.
  secrets: []
  # At /etc/weir/configmaps/NAME/KEY.
  configMaps: []

# More variables, as in a container: OTEL_EXPORTER_OTLP_ENDPOINT, or a checker's token.
env: []

# Policy files, applied as each pod starts.
policies:
  # Each file's name and text. A change rolls the pods.
  files: {}
  # In place of `files`. Restart the pods after a change.
  existingConfigMap: ""
  # Also remove what earlier files held and these do not. A revoked key never comes back.
  prune: false

# Names of kubernetes.io/tls Secrets. A renewal needs no restart.
tls:
  publicSecret: ""
  adminSecret: ""

# The volume for SQLite. The chart's own claim outlives the release.
sqlite:
  existingClaim: ""
  size: 10Gi
  # The cluster's default, if empty.
  storageClass: ""

shutdown:
  # How long a stopping pod goes on accepting, while load balancers learn that it is unready.
  delaySeconds: 5
  # How long its streams may then go on.
  graceSeconds: 300

resources:
  requests:
    cpu: 500m
    memory: 1Gi
  limits:
    memory: 1Gi

# The public port. The admin port has a ClusterIP Service of its own, NAME-admin.
service:
  type: ClusterIP
  port: 8080
  annotations: {}

ingress:
  enabled: false
  className: ""
  hosts: []
  # A kubernetes.io/tls Secret for those hosts.
  tlsSecret: ""
  # Added to the chart's own, which are for ingress-nginx, or put in their place.
  annotations: {}

httpRoute:
  enabled: false
  parentRefs: []
  hostnames: []
  # Bounds a whole request, with its stream. 0s is no bound.
  timeout: 1h
  annotations: {}

# Needs secrets.databaseUrl. Takes the place of replicaCount.
autoscaling:
  enabled: false
  minReplicas: 2
  maxReplicas: 6
  # Of resources.requests.cpu.
  cpuPercent: 70

podDisruptionBudget:
  enabled: false
  maxUnavailable: 1

networkPolicy:
  enabled: false
  # Peers that may reach the public port. With none, all may.
  publicFrom: []
  # Peers that may reach the admin port. With none, no pod may.
  adminFrom: []
  # Egress rules, to which DNS is added. With none, egress is open.
  egress: []

# For the Prometheus Operator.
serviceMonitor:
  enabled: false
  interval: 30s
  labels: {}
  # Needed with tls.adminSecret.
  tlsConfig: {}

# monitoring/alerts.yaml. The rules cover every release that Prometheus scrapes.
prometheusRule:
  enabled: false
  labels: {}

# monitoring/dashboard.json, in a ConfigMap for Grafana's sidecar.
dashboard:
  enabled: false
  labels:
    grafana_dashboard: "1"

# Set all three to null where the cluster assigns them, as OpenShift does.
podSecurityContext:
  runAsUser: 65532
  runAsGroup: 65532
  fsGroup: 65532

podAnnotations: {}
podLabels: {}
priorityClassName: ""
nodeSelector: {}
tolerations: []
affinity: {}
# With none, replicas prefer different nodes.
topologySpreadConstraints: []
