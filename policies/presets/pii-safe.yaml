name: PII-safe
tagline: Keep personal data out of prompts.
description: Masks email addresses, phone numbers, cards and the like before the upstream sees them.
rules:
  - { guardrail_id: pii_redactor, phase: input, verdict: redact }
tests:
  - prompt: Write to nora@example.org
    output: Write to [REDACTED:email]
