# Everything that is optional, on PostgreSQL.
image:
  repository: registry.example:5000/weir
  tag: "1.10"
  pullSecrets: [registry]
config:
  cors_origins: ["https://app.example"]
  limits:
    connections: 5000
    key_requests_per_minute: 1000000
    json_depth: 64
  audit: { queue: 20000000, required: true }
  prices: { gpt-4.1: 2, small: 0.15 }
  shield:
    policies: [/etc/weir/configmaps/cedar]
  upstreams:
    - name: first
      url: http://127.0.0.1:9000/broken/v1
      models: ["gpt-*"]
      key_env: FIRST_KEY
    - name: second
      url: http://127.0.0.1:9000/v1
      models: ["gpt-*"]
      key_file: /etc/weir/secrets/second/key
      rename: { gpt-4.1: newer }
secrets:
  adminToken: { name: root }
  databaseUrl: { name: database, key: uri }
mounts:
  secrets: [second]
  configMaps: [database-ca, cedar]
env:
  - name: FIRST_KEY
    valueFrom:
      secretKeyRef: { name: first, key: key }
  - name: PGPASSWORD
    valueFrom:
      secretKeyRef: { name: database, key: password }
  - { name: WEIR_LOG_LEVEL, value: debug }
policies:
  existingConfigMap: guardrails
  prune: true
tls:
  publicSecret: public-tls
  adminSecret: admin-tls
shutdown:
  delaySeconds: 3
  graceSeconds: 600
service:
  type: LoadBalancer
  port: 443
  annotations: { example.org/internal: "true" }
ingress:
  enabled: true
  className: nginx
  hosts: [llm.example, "*.llm.example"]
  tlsSecret: edge-tls
  annotations: { nginx.ingress.kubernetes.io/proxy-read-timeout: "7200" }
httpRoute:
  enabled: true
  parentRefs: [{ name: edge, namespace: gateways }]
  hostnames: [llm.example]
autoscaling: { enabled: true }
podDisruptionBudget: { enabled: true, maxUnavailable: 25% }
networkPolicy:
  enabled: true
  publicFrom: [{ namespaceSelector: { matchLabels: { kubernetes.io/metadata.name: gateways } } }]
  adminFrom: [{ namespaceSelector: { matchLabels: { kubernetes.io/metadata.name: monitoring } } }]
  egress: [{ ports: [{ port: 443 }, { port: 5432 }] }]
serviceMonitor:
  enabled: true
  labels: { release: monitoring }
  tlsConfig:
    serverName: weir-admin.edge.svc
    ca: { secret: { name: admin-tls, key: ca.crt } }
prometheusRule: { enabled: true }
dashboard: { enabled: true }
podAnnotations: { example.org/team: "007" }
podLabels: { tier: "1" }
priorityClassName: edge
nodeSelector: { kubernetes.io/os: linux }
tolerations: [{ key: edge, operator: Exists }]
affinity:
  nodeAffinity:
    preferredDuringSchedulingIgnoredDuringExecution:
      - { weight: 1, preference: { matchExpressions: [{ key: edge, operator: Exists }] } }
topologySpreadConstraints:
  - { topologyKey: topology.kubernetes.io/zone, maxSkew: 1, whenUnsatisfiable: ScheduleAnyway }
