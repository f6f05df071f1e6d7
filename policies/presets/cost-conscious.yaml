name: Cost-conscious
tagline: Put a ceiling on length.
description: >-
  Cuts a conversation, oldest messages first, to about 4,096 tokens, and likewise each input of a
  batch and each reply. The upstream still writes, and charges for, the whole reply.
rules:
  - { guardrail_id: max_length, phase: input, verdict: truncate, config: { max_tokens: 4096 } }
  - { guardrail_id: max_length, phase: output, verdict: truncate, config: { max_tokens: 4096 } }
