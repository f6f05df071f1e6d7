{{- if .Values.ingress.enabled }}
{{- /* Weir bounds a body's size and an upstream's silence itself, and answers in the API's form. */}}
{{- $annotations := dict
  "nginx.ingress.kubernetes.io/proxy-buffering" "off"
  "nginx.ingress.kubernetes.io/proxy-request-buffering" "off"
  "nginx.ingress.kubernetes.io/proxy-body-size" "0"
  "nginx.ingress.kubernetes.io/proxy-read-timeout" "3600"
  "nginx.ingress.kubernetes.io/proxy-send-timeout" "3600"
  "nginx.ingress.kubernetes.io/backend-protocol" (ternary "HTTP" "HTTPS" (empty .Values.tls.publicSecret))
}}
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  {{- include "weir.metadata" (dict "root" . "annotations" (mergeOverwrite $annotations .Values.ingress.annotations)) | nindent 2 }}
spec:
  {{- with .Values.ingress.className }}
  ingressClassName: {{ quote . }}
  {{- end }}
  {{- with .Values.ingress.tlsSecret }}
  tls:
    - secretName: {{ quote . }}
      hosts: {{ toJson $.Values.ingress.hosts }}
  {{- end }}
  rules:
    {{- range .Values.ingress.hosts }}
    - host: {{ quote . }}
      http:
        paths:
          - path: /
            pathType: Prefix
            backend:
              service:
                name: {{ include "weir.name" $ | quote }}
                port: { name: public }
    {{- end }}
{{- end }}
