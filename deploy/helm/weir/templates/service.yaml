apiVersion: v1
kind: Service
metadata:
  {{- include "weir.metadata" (dict "root" . "annotations" .Values.service.annotations) | nindent 2 }}
spec:
  type: {{ .Values.service.type }}
  selector:
    {{- include "weir.selector" . | nindent 4 }}
  ports:
    - name: public
      port: {{ int .Values.service.port }}
      targetPort: public
      appProtocol: {{ ternary "http" "https" (empty .Values.tls.publicSecret) }}
