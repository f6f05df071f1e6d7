// What an agent does.

@id("block-over-budget") @severity("medium") @category("tools")
forbid (principal, action, resource)
when { context has budget_exceeded && context.budget_exceeded };

@id("block-dangerous-tool") @severity("critical") @category("tools")
forbid (
  principal,
  action in [
    Guardrails::Action::"call_tool",
    Guardrails::Action::"read_file",
    Guardrails::Action::"write_file"
  ],
  resource
)
when { context has tool_risk_score && context.tool_risk_score >= 86 };

@id("block-path-traversal") @severity("high") @category("tools")
forbid (
  principal,
  action in [
    Guardrails::Action::"call_tool",
    Guardrails::Action::"read_file",
    Guardrails::Action::"write_file"
  ],
  resource
)
when { context has path_traversal_detected && context.path_traversal_detected };

@id("block-command-injection") @severity("critical") @category("tools")
forbid (principal, action == Guardrails::Action::"call_tool", resource)
when { context has command_injection_detected && context.command_injection_detected };

@id("block-tool-loop") @severity("medium") @category("tools")
forbid (principal, action == Guardrails::Action::"call_tool", resource)
when { context has loop_detected && context.loop_detected };

@id("block-tool-after-injection") @severity("high") @category("agent_security")
forbid (principal, action == Guardrails::Action::"call_tool", resource)
when {
  context has session_injection_detected && context.session_injection_detected &&
  context has tool_is_sensitive && context.tool_is_sensitive
};

@id("block-tool-poisoning") @severity("critical") @category("agent_security")
forbid (
  principal,
  action in [
    Guardrails::Action::"call_tool",
    Guardrails::Action::"connect_server"
  ],
  resource
)
when { context has tool_poisoning_score && context.tool_poisoning_score >= 70 };

@id("block-risky-mcp") @severity("high") @category("agent_security")
forbid (
  principal,
  action in [
    Guardrails::Action::"call_tool",
    Guardrails::Action::"connect_server"
  ],
  resource
)
when { context has mcp_risk_score && context.mcp_risk_score >= 70 };
