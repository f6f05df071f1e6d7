name: PII-safe
tagline: Mask personal data of a fixed form.
description: >-
  Masks email addresses, phone numbers, cards and the like before the upstream sees them. It does
  not find names or street addresses.
rules:
  - { guardrail_id: pii_redactor, phase: input, verdict: redact }
tests:
  - prompt: Write to nora@example.org
    output: Write to [REDACTED:email]
