# For `promtool test rules`. A case with no exp_alerts expects none.
rule_files: [../../deploy/helm/weir/monitoring/alerts.yaml]
evaluation_interval: 1m

tests:
  - name: every target goes away
    interval: 1m
    input_series:
      - { series: 'up{job="weir", instance="a"}', values: 1x4 stale }
      - { series: 'up{job="other", instance="b"}', values: 1x20 }
    alert_rule_test:
      - { alertname: WeirAbsent, eval_time: 9m }
      - alertname: WeirAbsent
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: critical, job: weir }
            exp_annotations: { summary: Prometheus knows of no Weir replica. }

  - name: one replica stops answering, and then the other
    interval: 1m
    input_series:
      - { series: 'up{job="weir", namespace="edge", instance="a"}', values: 0x20 }
      - { series: 'up{job="weir", namespace="edge", instance="b"}', values: 1x9 0x10 }
      - { series: 'up{job="weir", namespace="staging", instance="c"}', values: 1x20 }
      - { series: 'up{job="other", instance="d"}', values: 0x20 }
    alert_rule_test:
      - { alertname: WeirReplicaDown, eval_time: 4m }
      - alertname: WeirReplicaDown
        eval_time: 5m
        exp_alerts:
          - exp_labels: { severity: warning, job: weir, namespace: edge, instance: a }
            exp_annotations: { summary: a does not answer scrapes. }
      - { alertname: WeirDown, eval_time: 11m }
      - alertname: WeirDown
        eval_time: 12m
        exp_alerts:
          - exp_labels: { severity: critical, namespace: edge }
            exp_annotations: { summary: No Weir replica answers scrapes. }

  - name: 5xx counts as failure, and a deny does not
    interval: 1m
    input_series:
      - { series: 'weir_requests_total{namespace="edge", status="200"}', values: 0+90x20 }
      - { series: 'weir_requests_total{namespace="edge", status="502"}', values: 0+10x20 }
      - { series: 'weir_requests_total{namespace="staging", status="422"}', values: 0+96x20 }
      - { series: 'weir_requests_total{namespace="staging", status="503"}', values: 0+4x20 }
      - { series: 'weir_requests_total{namespace="idle", status="503"}', values: 7x20 }
    alert_rule_test:
      - { alertname: WeirRequestsFailing, eval_time: 9m }
      - alertname: WeirRequestsFailing
        eval_time: 15m
        exp_alerts:
          - exp_labels: { severity: critical, namespace: edge }
            exp_annotations: { summary: 10% of requests get a 5xx. }

  - name: an upstream's kinds of error add up
    interval: 1m
    input_series:
      - { series: 'weir_upstream_requests_total{upstream="first"}', values: 0+100x20 }
      - { series: 'weir_upstream_errors_total{upstream="first", kind="429"}', values: 0+15x20 }
      - { series: 'weir_upstream_errors_total{upstream="first", kind="5xx"}', values: 0+15x20 }
      - { series: 'weir_upstream_requests_total{upstream="second"}', values: 0+100x20 }
      - { series: 'weir_upstream_errors_total{upstream="second", kind="429"}', values: 0+15x20 }
    alert_rule_test:
      - { alertname: WeirUpstreamFailing, eval_time: 9m }
      - alertname: WeirUpstreamFailing
        eval_time: 15m
        exp_alerts:
          - exp_labels: { severity: warning, upstream: first }
            exp_annotations: { summary: 30% of requests to first fail. }

  - name: refusals that go on raise an alert, and a burst does not
    interval: 1m
    input_series:
      - { series: 'weir_refusals_total{instance="a", code="overloaded"}', values: 0+1x20 }
      - { series: 'weir_refusals_total{instance="b", code="overloaded"}', values: 0 500x19 }
      - { series: 'weir_refusals_total{instance="b", code="rate_limited"}', values: 0+9x20 }
      - { series: 'weir_connections_refused_total{instance="a", port="public"}', values: 0+1x20 }
      - { series: 'weir_connections_refused_total{instance="b", port="public"}', values: 0 500x19 }
    alert_rule_test:
      - { alertname: WeirOverloaded, eval_time: 3m }
      - alertname: WeirOverloaded
        eval_time: 12m
        exp_alerts:
          - exp_labels: { severity: warning, instance: a, code: overloaded }
            exp_annotations:
              summary: a keeps refusing requests as overloaded.
              description: Add replicas, or raise limits.buffered and the memory limit.
      - { alertname: WeirConnectionsRefused, eval_time: 3m }
      - alertname: WeirConnectionsRefused
        eval_time: 12m
        exp_alerts:
          - exp_labels: { severity: warning, instance: a, port: public }
            exp_annotations: { summary: a keeps refusing connections to its public port. }

  - name: the database goes down, the queue fills, rows are lost, and it returns
    interval: 1m
    input_series:
      - { series: 'weir_database_up{instance="a"}', values: 1 0x11 1x20 }
      - { series: 'weir_audit_capacity{instance="a"}', values: 1000x30 }
      - { series: 'weir_audit_backlog{instance="a"}', values: 0+100x10 1000 1000 0x17 }
      - { series: 'weir_audit_lost_total{instance="a"}', values: 0x10 100 200x18 }
    alert_rule_test:
      - { alertname: WeirDatabaseDown, eval_time: 2m }
      - alertname: WeirDatabaseDown
        eval_time: 3m
        exp_alerts:
          - exp_labels: { severity: critical, instance: a }
            exp_annotations:
              summary: a cannot use its database.
              description: It enforces what it last knew. No key can be revoked, and no replica can start.
      - { alertname: WeirDatabaseDown, eval_time: 13m }
      - { alertname: WeirAuditBacklog, eval_time: 7m }
      - alertname: WeirAuditBacklog
        eval_time: 8m
        exp_alerts:
          - exp_labels: { severity: warning, instance: a }
            exp_annotations: { summary: The audit queue of a is 80% full. }
      - { alertname: WeirAuditRowsLost, eval_time: 10m }
      - alertname: WeirAuditRowsLost
        eval_time: 11m
        exp_alerts:
          - exp_labels: { severity: critical, instance: a }
            exp_annotations: { summary: a has left requests out of the audit log. }
      - { alertname: WeirAuditRowsLost, eval_time: 30m }
