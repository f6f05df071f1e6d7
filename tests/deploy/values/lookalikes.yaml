# Names that YAML would take for numbers or booleans, were they not quoted.
fullnameOverride: "on"
image: { tag: "1.10", pullSecrets: ["1"] }
secrets:
  adminToken: { name: "123", key: "true" }
mounts: { secrets: ["1e3"], configMaps: ["null"] }
policies: { existingConfigMap: "no" }
tls: { publicSecret: "010", adminSecret: "1.5" }
sqlite: { size: "1000000000", storageClass: "2" }
ingress: { enabled: true, className: "yes", hosts: ["true"], tlsSecret: "4" }
priorityClassName: "100"
