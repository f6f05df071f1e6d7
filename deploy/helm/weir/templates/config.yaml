apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "weir.metadata" (dict "root" . "suffix" "-config") | nindent 2 }}
data:
  weir.toml: |
    {{- include "weir.config" . | trim | nindent 4 }}
