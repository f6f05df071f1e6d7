# One upstream and a policy, on SQLite.
config:
  upstream: http://127.0.0.1:9000/v1
secrets:
  upstreamKey: { name: provider }
shutdown:
  delaySeconds: 0
policies:
  files:
    web.yaml: |
      name: Web
      rules:
        - { guardrail_id: pii_redactor, phase: input, verdict: redact }
    # The hash of weir-deploy-test-key-0123456789abcdef.
    keys.yaml: |
      keys:
        - name: web
          sha256: db5c506f3fb4612fb9a4a35478fbf63935c258a6d56a2494373138c9de953070
          policy: Web
