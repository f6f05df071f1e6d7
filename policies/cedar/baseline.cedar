// Without a permit, Cedar denies.

@id("permit-baseline") @severity("low")
permit (principal, action, resource);
