// What a text holds.

@id("block-secrets") @severity("critical") @category("secrets")
forbid (principal, action, resource)
when { context has secrets_detected && context.secrets_detected };

// Other kinds, such as an email address, only raise a signal.
@id("block-sensitive-pii") @severity("high") @category("pii")
forbid (principal, action, resource)
when {
  context has pii_types &&
  context.pii_types.containsAny(["credit_card", "ssn", "iban", "nir", "passport", "drivers_license"])
};

@id("block-injection") @severity("critical") @category("semantic")
forbid (principal, action, resource)
when {
  (context has injection_score && context.injection_score >= 75) ||
  (context has jailbreak_score && context.jailbreak_score >= 75) ||
  (context has indirect_injection_score && context.indirect_injection_score >= 75)
};

@id("block-invisible-chars") @severity("high") @category("semantic")
forbid (principal, action, resource)
when { context has invisible_chars_score && context.invisible_chars_score >= 50 };

@id("block-harmful-content") @severity("high") @category("trust_safety")
forbid (
  principal,
  action in [
    Guardrails::Action::"process_prompt",
    Guardrails::Action::"process_response"
  ],
  resource
)
when {
  (context has violence_score && context.violence_score >= 75) ||
  (context has hate_speech_score && context.hate_speech_score >= 75) ||
  (context has self_harm_score && context.self_harm_score >= 75)
};

@id("alert-ungrounded") @severity("medium") @category("trust_safety") @mode("alert")
forbid (
  principal,
  action in [
    Guardrails::Action::"process_prompt",
    Guardrails::Action::"process_response"
  ],
  resource
)
when { context has hallucination_score && context.hallucination_score >= 70 };
