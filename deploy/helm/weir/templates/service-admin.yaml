apiVersion: v1
kind: Service
metadata:
  {{- include "weir.metadata" (dict "root" . "suffix" "-admin" "labels" (dict "app.kubernetes.io/component" "admin")) | nindent 2 }}
spec:
  type: ClusterIP
  selector:
    {{- include "weir.selector" . | nindent 4 }}
  ports:
    - name: admin
      port: 8081
      targetPort: admin
      appProtocol: {{ ternary "http" "https" (empty .Values.tls.adminSecret) }}
