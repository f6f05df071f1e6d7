# Fixed replicas, with each option's defaults, where the cluster assigns the user.
replicaCount: 3
secrets:
  databaseUrl: { name: database }
ingress: { enabled: true, hosts: [llm.example] }
httpRoute: { enabled: true, parentRefs: [{ name: edge }] }
podDisruptionBudget: { enabled: true }
networkPolicy: { enabled: true }
podSecurityContext: { runAsUser: null, runAsGroup: null, fsGroup: null }
