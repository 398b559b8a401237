# Copy this to parameters.yaml, and give it to both `sam build` and `sam deploy` with
# `--parameter-overrides file://parameters.yaml`. docs/deploying.md lists every parameter.

# Write JSON as a `>-` block, which reaches the stack whole. docs/issuers.md has an entry for each
# kind of issuer.
Issuers: >-
  [{"issuer": "https://tenant.auth0.com/", "kind": "auth0", "admin": ["YOUR_SERVER_CLIENT_ID"]}]

# The pages that call idlink from a browser.
CorsOrigins: https://app.example.com

Architecture: x86_64

# Without a topic, the alarms notify no one.
# AlarmTopicArn: arn:aws:sns:us-east-1:111122223333:alarms

# Auth0's SDKs need a host name.
# DomainName: link.example.com
# CertificateArn: arn:aws:acm:us-east-1:111122223333:certificate/YOUR_CERTIFICATE_ID
# HostedZoneId: YOUR_ZONE_ID
