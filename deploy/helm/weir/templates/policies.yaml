{{- with .Values.policies.files }}
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "weir.metadata" (dict "root" $ "suffix" "-policies") | nindent 2 }}
data:
  {{- toYaml . | nindent 2 }}
{{- end }}
