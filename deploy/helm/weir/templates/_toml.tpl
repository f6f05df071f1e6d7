{{/*
A value as inline TOML. Helm holds a values file's numbers as floats, and its toToml can write
20000 as 20000.0, which Weir refuses for a count. JSON's scalars are valid TOML, and keep it whole.
*/}}
{{- define "weir.toml" -}}
{{- $parts := list -}}
{{- if kindIs "map" . -}}
  {{- range $name, $value := . -}}
    {{- if not (kindIs "invalid" $value) -}}
      {{- $parts = append $parts (printf "%s = %s" (include "weir.tomlKey" $name) (include "weir.toml" $value)) -}}
    {{- end -}}
  {{- end -}}
  {{- printf "{ %s }" (join ", " $parts) -}}
{{- else if kindIs "slice" . -}}
  {{- range . -}}
    {{- $parts = append $parts (include "weir.toml" .) -}}
  {{- end -}}
  {{- printf "[%s]" (join ", " $parts) -}}
{{- else -}}
  {{- toJson . -}}
{{- end -}}
{{- end -}}

{{- define "weir.tomlKey" -}}
{{- ternary . (toJson .) (regexMatch "^[-_a-zA-Z0-9]+$" .) -}}
{{- end -}}
