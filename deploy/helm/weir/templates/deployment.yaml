{{- $name := include "weir.name" . }}
{{- $sqlite := not .Values.secrets.databaseUrl.name }}
{{- $policies := .Values.policies.existingConfigMap }}
{{- if .Values.policies.files }}
  {{- $policies = print $name "-policies" }}
{{- end }}
{{- $scheme := ternary "HTTP" "HTTPS" (empty .Values.tls.adminSecret) }}
{{- /* After the grace, Weir takes up to 12 seconds to flush the audit log and traces. */}}
{{- $stop := add .Values.shutdown.delaySeconds .Values.shutdown.graceSeconds 15 }}
{{- $checksum := list (include "weir.config" .) .Values.policies.files | toJson | sha256sum -}}
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "weir.metadata" (dict "root" .) | nindent 2 }}
spec:
  {{- if not .Values.autoscaling.enabled }}
  replicas: {{ int .Values.replicaCount }}
  {{- end }}
  strategy:
    {{- if $sqlite }}
    type: Recreate
    {{- else }}
    type: RollingUpdate
    rollingUpdate: { maxUnavailable: 0, maxSurge: 1 }
    {{- end }}
  progressDeadlineSeconds: {{ add $stop 600 }}
  selector:
    matchLabels:
      {{- include "weir.selector" . | nindent 6 }}
  template:
    metadata:
      labels:
        {{- merge (include "weir.selector" . | fromYaml) (.Values.podLabels | default dict) | toYaml | nindent 8 }}
      annotations:
        {{- merge (dict "checksum/files" $checksum) (.Values.podAnnotations | default dict) | toYaml | nindent 8 }}
    spec:
      automountServiceAccountToken: false
      # Or a Service called weir-admin would set WEIR_ADMIN_* variables.
      enableServiceLinks: false
      terminationGracePeriodSeconds: {{ $stop }}
      securityContext:
        runAsNonRoot: true
        seccompProfile: { type: RuntimeDefault }
        fsGroupChangePolicy: OnRootMismatch
        {{- with .Values.podSecurityContext }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
      {{- with .Values.image.pullSecrets }}
      imagePullSecrets:
        {{- range . }}
        - name: {{ quote . }}
        {{- end }}
      {{- end }}
      containers:
        - name: weir
          image: {{ printf "%s:%s" .Values.image.repository (.Values.image.tag | default .Chart.AppVersion) | quote }}
          imagePullPolicy: {{ .Values.image.pullPolicy }}
          args: [serve]
          env:
            - { name: WEIR_LISTEN, value: "0.0.0.0:8080" }
            - { name: WEIR_ADMIN_LISTEN, value: "0.0.0.0:8081" }
            - { name: WEIR_CONFIG, value: /etc/weir/config/weir.toml }
            {{- if $sqlite }}
            - { name: WEIR_DATABASE, value: "sqlite:///data/weir.db" }
            {{- end }}
            {{- range $variable, $secret := dict
              "WEIR_ADMIN_TOKEN" .Values.secrets.adminToken
              "WEIR_DATABASE" .Values.secrets.databaseUrl
              "WEIR_UPSTREAM_KEY" .Values.secrets.upstreamKey
            }}
            {{- if $secret.name }}
            - name: {{ $variable }}
              valueFrom:
                secretKeyRef: { name: {{ quote $secret.name }}, key: {{ quote $secret.key }} }
            {{- end }}
            {{- end }}
            {{- if $policies }}
            - { name: WEIR_APPLY, value: /etc/weir/policies }
            - { name: WEIR_PRUNE, value: {{ quote .Values.policies.prune }} }
            {{- end }}
            {{- if .Values.tls.publicSecret }}
            - { name: WEIR_TLS_CERT, value: /etc/weir/tls/public/tls.crt }
            - { name: WEIR_TLS_KEY, value: /etc/weir/tls/public/tls.key }
            {{- end }}
            {{- if .Values.tls.adminSecret }}
            - { name: WEIR_ADMIN_TLS_CERT, value: /etc/weir/tls/admin/tls.crt }
            - { name: WEIR_ADMIN_TLS_KEY, value: /etc/weir/tls/admin/tls.key }
            {{- end }}
            {{- with .Values.env }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
          ports:
            - { name: public, containerPort: 8080 }
            - { name: admin, containerPort: 8081 }
          # The admin port is outside the cap on connections, and stays open while streams drain.
          startupProbe:
            httpGet: { path: /healthz, port: admin, scheme: {{ $scheme }} }
            periodSeconds: 1
            timeoutSeconds: 3
            failureThreshold: 60
          livenessProbe:
            httpGet: { path: /healthz, port: admin, scheme: {{ $scheme }} }
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: { path: /readyz, port: admin, scheme: {{ $scheme }} }
            periodSeconds: 5
            timeoutSeconds: 5
            failureThreshold: 3
          {{- with .Values.resources }}
          resources:
            {{- toYaml . | nindent 12 }}
          {{- end }}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          # No subPath, which would hide a renewed certificate or key.
          volumeMounts:
            - { name: config, mountPath: /etc/weir/config, readOnly: true }
            {{- if $sqlite }}
            - { name: data, mountPath: /data }
            - { name: tmp, mountPath: /tmp }
            {{- end }}
            {{- if $policies }}
            - { name: policies, mountPath: /etc/weir/policies, readOnly: true }
            {{- end }}
            {{- if .Values.tls.publicSecret }}
            - { name: tls-public, mountPath: /etc/weir/tls/public, readOnly: true }
            {{- end }}
            {{- if .Values.tls.adminSecret }}
            - { name: tls-admin, mountPath: /etc/weir/tls/admin, readOnly: true }
            {{- end }}
            {{- range $index, $secret := .Values.mounts.secrets }}
            - { name: secret-{{ $index }}, mountPath: {{ print "/etc/weir/secrets/" $secret | quote }}, readOnly: true }
            {{- end }}
            {{- range $index, $map := .Values.mounts.configMaps }}
            - { name: configmap-{{ $index }}, mountPath: {{ print "/etc/weir/configmaps/" $map | quote }}, readOnly: true }
            {{- end }}
      volumes:
        - { name: config, configMap: { name: {{ print $name "-config" | quote }} } }
        {{- if $sqlite }}
        - { name: data, persistentVolumeClaim: { claimName: {{ .Values.sqlite.existingClaim | default $name | quote }} } }
        # For SQLite's temporary files.
        - { name: tmp, emptyDir: {} }
        {{- end }}
        {{- with $policies }}
        - { name: policies, configMap: { name: {{ quote . }} } }
        {{- end }}
        {{- with .Values.tls.publicSecret }}
        - { name: tls-public, secret: { secretName: {{ quote . }}, defaultMode: 0440 } }
        {{- end }}
        {{- with .Values.tls.adminSecret }}
        - { name: tls-admin, secret: { secretName: {{ quote . }}, defaultMode: 0440 } }
        {{- end }}
        {{- range $index, $secret := .Values.mounts.secrets }}
        - { name: secret-{{ $index }}, secret: { secretName: {{ quote $secret }}, defaultMode: 0440 } }
        {{- end }}
        {{- range $index, $map := .Values.mounts.configMaps }}
        - { name: configmap-{{ $index }}, configMap: { name: {{ quote $map }} } }
        {{- end }}
      {{- range $field := list "priorityClassName" "nodeSelector" "tolerations" "affinity" "topologySpreadConstraints" }}
      {{- with get $.Values $field }}
      {{- dict $field . | toYaml | nindent 6 }}
      {{- end }}
      {{- end }}
      {{- if not (or $sqlite .Values.topologySpreadConstraints) }}
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              {{- include "weir.selector" . | nindent 14 }}
      {{- end }}
