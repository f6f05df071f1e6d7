{{/* weir.toml: `config`, and what the chart works out from other values. */}}
{{- define "weir.config" -}}
{{- $config := deepCopy (.Values.config | default dict) -}}
{{- $_ := set $config "shutdown_grace" (printf "%ds" (int .Values.shutdown.graceSeconds)) -}}
{{- with int .Values.shutdown.delaySeconds -}}
  {{- $_ = set $config "shutdown_delay" (printf "%ds" .) -}}
{{- end -}}
{{- with ((.Values.resources).limits).memory -}}
  {{- $memory := include "weir.bytes" . | int64 -}}
  {{- $limits := $config.limits | default dict -}}
  {{- if not $limits.buffered -}}
    {{- $_ = set $limits "buffered" (printf "%d MiB" (div (div $memory 4) 1048576 | max 1)) -}}
  {{- else if ge (include "weir.bytes" $limits.buffered | int64) $memory -}}
    {{- fail "config.limits.buffered must be less than resources.limits.memory" -}}
  {{- end -}}
  {{- $_ = set $config "limits" $limits -}}
{{- end -}}
{{- range $name, $value := $config -}}
  {{- if not (kindIs "invalid" $value) -}}
    {{- printf "%s = %s\n" (include "weir.tomlKey" $name) (include "weir.toml" $value) -}}
  {{- end -}}
{{- end -}}
{{- end -}}

{{/* The bytes in a size, as Kubernetes or Weir writes it: 1Gi, 500M, "256 MiB" or a number. */}}
{{- define "weir.bytes" -}}
{{- $size := toJson . | trimAll "\"" | nospace | lower | trimSuffix "b" -}}
{{- if not (regexMatch "^[0-9]+(\\.[0-9]+)?([kmgt]i?)?$" $size) -}}
  {{- fail (printf "%s is not a size such as 512Mi or 1Gi" (toJson .)) -}}
{{- end -}}
{{- $units := dict "" 1 "k" 1e3 "m" 1e6 "g" 1e9 "t" 1e12 "ki" 1024 "mi" 1048576 "gi" 1073741824 "ti" 1099511627776 -}}
{{- mulf (regexFind "^[0-9.]+" $size) (get $units (regexFind "[a-z]*$" $size)) | int64 -}}
{{- end -}}
