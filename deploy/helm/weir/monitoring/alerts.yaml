# Prometheus rules. They expect the scrape job to be called weir, as the chart's is.
# Where targets have `namespace` and `service` labels, each installation is judged apart.
groups:
  - name: weir
    rules:
      - alert: WeirAbsent
        expr: absent(up{job="weir"})
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: Prometheus knows of no Weir replica.

      - alert: WeirReplicaDown
        expr: up{job="weir"} == 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} does not answer scrapes."

      - alert: WeirDown
        expr: max by (namespace, service) (up{job="weir"}) == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: No Weir replica answers scrapes.

      - alert: WeirRequestsFailing
        expr: |
          sum by (namespace, service) (rate(weir_requests_total{status=~"5.."}[5m]))
            / sum by (namespace, service) (rate(weir_requests_total[5m])) > 0.05
        for: 10m
        labels: { severity: critical }
        annotations:
          summary: "{{ $value | humanizePercentage }} of requests get a 5xx."

      - alert: WeirUpstreamFailing
        expr: |
          sum by (namespace, service, upstream) (rate(weir_upstream_errors_total[5m]))
            / sum by (namespace, service, upstream) (rate(weir_upstream_requests_total[5m])) > 0.2
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "{{ $value | humanizePercentage }} of requests to {{ $labels.upstream }} fail."

      - alert: WeirOverloaded
        expr: rate(weir_refusals_total{code="overloaded"}[5m]) > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} keeps refusing requests as overloaded."
          description: Add replicas, or raise limits.buffered and the memory limit.

      - alert: WeirConnectionsRefused
        expr: rate(weir_connections_refused_total[5m]) > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} keeps refusing connections to its {{ $labels.port }} port."

      - alert: WeirDatabaseDown
        expr: weir_database_up == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} cannot use its database."
          description: It enforces what it last knew. No key can be revoked, and no replica can start.

      - alert: WeirAuditBacklog
        expr: weir_audit_backlog / weir_audit_capacity > 0.5
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "The audit queue of {{ $labels.instance }} is {{ $value | humanizePercentage }} full."

      - alert: WeirAuditRowsLost
        expr: increase(weir_audit_lost_total[15m]) > 0
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} has left requests out of the audit log."
