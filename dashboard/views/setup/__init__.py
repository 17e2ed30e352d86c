"""The Setup screen: facts, checks, rules and earlier work. Nothing changes before its effect has been shown."""
