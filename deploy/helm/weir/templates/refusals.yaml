{{- /* Values that the schema allows and that cannot work. This renders nothing. */ -}}
{{- with .Values -}}

{{- if and (not .secrets.databaseUrl.name) (or (gt (int .replicaCount) 1) .autoscaling.enabled) -}}
  {{- fail "SQLite serves one replica; for more, or for autoscaling, set secrets.databaseUrl" -}}
{{- end -}}

{{- $fixed := "the ports are fixed; see service.port" -}}
{{- range $name, $advice := dict
  "admin_token" "use secrets.adminToken"
  "upstream_key" "use secrets.upstreamKey"
  "database" "use secrets.databaseUrl"
  "listen" $fixed
  "admin_listen" $fixed
  "apply" "use policies"
  "prune" "use policies.prune"
  "shutdown_delay" "use shutdown.delaySeconds"
  "shutdown_grace" "use shutdown.graceSeconds"
-}}
  {{- if hasKey ($.Values.config | default dict) $name -}}
    {{- fail (printf "config.%s cannot be set: %s" $name $advice) -}}
  {{- end -}}
{{- end -}}

{{- range .env -}}
  {{- if regexMatch "^WEIR_(ADMIN_TOKEN|UPSTREAM_KEY|DATABASE|CONFIG|APPLY|PRUNE|(ADMIN_)?(LISTEN|TLS_CERT|TLS_KEY))$" .name -}}
    {{- fail (printf "env cannot set %s: the chart does, from its other values" .name) -}}
  {{- else if and (eq .name "PGPASSWORD") .value -}}
    {{- fail "env must take PGPASSWORD from a Secret, with valueFrom" -}}
  {{- end -}}
{{- end -}}

{{- if and .policies.files .policies.existingConfigMap -}}
  {{- fail "set policies.files or policies.existingConfigMap, not both" -}}
{{- else if and .policies.prune (not (or .policies.files .policies.existingConfigMap)) -}}
  {{- fail "policies.prune needs policies.files or policies.existingConfigMap" -}}
{{- end -}}

{{- if and .ingress.enabled (not .ingress.hosts) -}}
  {{- fail "an Ingress needs ingress.hosts" -}}
{{- end -}}
{{- if and .httpRoute.enabled (not .httpRoute.parentRefs) -}}
  {{- fail "an HTTPRoute needs httpRoute.parentRefs" -}}
{{- end -}}

{{- if .autoscaling.enabled -}}
  {{- if gt (int .autoscaling.minReplicas) (int .autoscaling.maxReplicas) -}}
    {{- fail "autoscaling.minReplicas is above autoscaling.maxReplicas" -}}
  {{- else if not (or ((.resources).requests).cpu ((.resources).limits).cpu) -}}
    {{- fail "autoscaling needs resources.requests.cpu" -}}
  {{- end -}}
{{- end -}}

{{- if .serviceMonitor.enabled -}}
  {{- if and .networkPolicy.enabled (not .networkPolicy.adminFrom) -}}
    {{- fail "Prometheus could not scrape: name it in networkPolicy.adminFrom" -}}
  {{- else if and .tls.adminSecret (not .serviceMonitor.tlsConfig) -}}
    {{- fail "with tls.adminSecret, serviceMonitor.tlsConfig must give the certificate's serverName" -}}
  {{- end -}}
{{- end -}}

{{- end -}}
