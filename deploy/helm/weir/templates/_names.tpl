{{/* Short enough that NAME-admin fits a Service's 63 characters. */}}
{{- define "weir.name" -}}
{{- $own := ternary .Release.Name (printf "%s-weir" .Release.Name) (contains "weir" .Release.Name) -}}
{{- .Values.fullnameOverride | default $own | trunc 57 | trimSuffix "-" -}}
{{- end -}}

{{- define "weir.selector" -}}
app.kubernetes.io/name: weir
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end -}}

{{/* An object's metadata. Takes `root`, and optionally `suffix`, `labels` and `annotations`. */}}
{{- define "weir.metadata" -}}
{{- $root := .root -}}
{{- $labels := include "weir.selector" $root | fromYaml -}}
{{- $_ := set $labels "app.kubernetes.io/version" $root.Chart.AppVersion -}}
{{- $_ = set $labels "app.kubernetes.io/managed-by" $root.Release.Service -}}
name: {{ print (include "weir.name" $root) (.suffix | default "") | quote }}
namespace: {{ $root.Release.Namespace | quote }}
labels:
  {{- merge $labels (.labels | default dict) | toYaml | nindent 2 }}
{{- with .annotations }}
annotations:
  {{- toYaml . | nindent 2 }}
{{- end }}
{{- end -}}
