# The rules that presets have had in earlier releases. A stored policy may still have them.
enterprise-default:
  - - { guardrail_id: pii_redactor, phase: input, verdict: redact }
    - { guardrail_id: prompt_injection, phase: input, verdict: deny }
    - { guardrail_id: max_length, phase: input, verdict: truncate, config: { max_tokens: 8192 } }
    - { guardrail_id: profanity, phase: input, verdict: flag }
    - { guardrail_id: profanity, phase: output, verdict: flag }
    - { guardrail_id: json_repair, phase: output, verdict: repair }
