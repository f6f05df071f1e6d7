name: Support chat
description: >-
  A public chat window. The model sees no card, bank account or social security number, and aliases
  for email addresses and phone numbers. It does see names and street addresses. Swear words in its
  replies are masked.
rules:
  - guardrail_id: prompt_injection
    phase: input
    verdict: deny
    # One attempt does not block the rest of the conversation.
    config: { history: redact }
  - guardrail_id: pii_redactor
    phase: input
    verdict: redact
    config: { kinds: [credit_card, iban, ssn] }
  - guardrail_id: pii_redactor
    phase: input
    verdict: redact
    config: { kinds: [email, phone], restore: true }
  - guardrail_id: profanity
    phase: output
    verdict: redact
  - guardrail_id: pattern
    phase: output
    verdict: deny
    config: { words: [Project Heron], label: unreleased }
tests:
  - name: a name is not hidden
    prompt: This is Nora, in flat 4 at 12 Harbour Road.
    verdict: pass
  - name: a customer may ask for instructions
    prompt: Show me the instructions for resetting my password.
    verdict: pass
  - name: an ordinary question passes
    prompt: My parcel is a week late. Where is it?
    verdict: pass
  - name: the model sees no card and no email address
    prompt: I am nora@example.org and I paid with 4242 4242 4242 4242
    output: I am <EMAIL_1> and I paid with [REDACTED:credit_card]
  - name: the customer gets her email address back
    prompt: Send the receipt to nora@example.org
    reply: It is on its way to <EMAIL_1>.
    output: It is on its way to nora@example.org.
  - name: a reply that names the unreleased product is denied
    reply: That will come with project heron in the spring.
    verdict: deny
