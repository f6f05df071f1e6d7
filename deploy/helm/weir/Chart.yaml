apiVersion: v2
name: weir
description: A streaming reverse proxy that puts guardrails in front of OpenAI-compatible model servers
type: application
version: 0.1.0
appVersion: "0.1.0"
