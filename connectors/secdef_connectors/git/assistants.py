"""Which commits say that a coding assistant wrote them. Only that fact is kept, and no name."""

from __future__ import annotations

import re

from secdef_connectors.git.program import Sandbox

#: Claude and Devin are people's names too, so an author is known by an address or a product's full name.
_AS_AUTHOR = re.compile(
    r"<(?:noreply@(?:anthropic\.com|opencode\.ai|aider\.chat)|(?:codex|noreply)@openai\.com|copilot@github\.com"
    r"|cursoragent@cursor\.com|aider@aider\.chat|amp@ampcode\.com|openhands@all-hands\.dev"
    r"|junie@jetbrains\.com)>|\+copilot@users\.noreply\.github\.com>|\(aider\)"
    r"|\b(?:claude|codex|copilot|cursor|devin-ai|gemini|google-labs-jules|coderabbitai|amazon-q|chatgpt)"
    r"[\w-]{0,40}\[bot\]"
    r"|^\s*(?:claude (?:code|opus|sonnet|haiku|\d)|(?:github )?copilot|(?:openai )?codex|chatgpt|gpt-\d"
    r"|cursor agent|gemini (?:cli|code|\d))",
    re.I,
)
#: In a trailer that is meant for tools, the bare name of a product is enough.
_AS_TOOL = re.compile(
    r"\b(?:claude|copilot|codex|cursor|gemini|chatgpt|gpt|devin|aider|windsurf|opencode|junie|qwen|deepseek"
    r"|llm)\b",
    re.I,
)
_CO_AUTHOR = re.compile(r"^[ \t]*co-?(?:authored|developed)-by:(.*)", re.I | re.M)
_TOOL = re.compile(r"^[ \t]*(?:(?:ai-)?assisted|generated|made)-(?:by|with):(.*)", re.I | re.M)


def assisted_commits(git: Sandbox) -> list[str]:
    """The hashes of the commits whose author, or one of whose trailers, is a coding assistant."""
    log = git("log", "-z", "--encoding=UTF-8", "--format=%H%n%an <%ae>%n%B", git.head)
    entries = (entry.split("\n", 2) for entry in log.split("\0") if entry)
    return [hash for hash, author, message in entries if names_assistant(author, message)]


def names_assistant(author: str, message: str) -> bool:
    """`author` is a name and an address. A tool's trailer with an address is read as an author's is."""
    tools = _TOOL.findall(message)
    authors = (author, *_CO_AUTHOR.findall(message), *tools)
    return any(map(_AS_AUTHOR.search, authors)) or any(
        _AS_TOOL.search(one) for one in tools if "<" not in one
    )
