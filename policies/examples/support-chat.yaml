name: Support chat
description: A public chat window. The model never learns who the customer is, and stays polite.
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
  - name: an ordinary question passes
    prompt: My parcel is a week late. Where is it?
    verdict: pass
  - name: the model sees no card and no address
    prompt: I am nora@example.org and I paid with 4242 4242 4242 4242
    output: I am <EMAIL_1> and I paid with [REDACTED:credit_card]
  - name: the customer gets her address back
    prompt: Send the receipt to nora@example.org
    reply: It is on its way to <EMAIL_1>.
    output: It is on its way to nora@example.org.
  - name: unreleased products stay unmentioned
    reply: That will come with project heron in the spring.
    verdict: deny
