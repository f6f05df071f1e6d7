name: Cost-conscious
tagline: Put a ceiling on length.
description: Cuts the conversation, and each reply, to about 4,096 tokens.
rules:
  - { guardrail_id: max_length, phase: input, verdict: truncate, config: { max_tokens: 4096 } }
  - { guardrail_id: max_length, phase: output, verdict: truncate, config: { max_tokens: 4096 } }
