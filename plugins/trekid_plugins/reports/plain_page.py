"""A page around a piece of HTML that is already escaped."""

_STYLE = (
    "body { margin: 24px auto; max-width: 1200px; padding: 0 20px;"
    " color: #1d2430; font: 15px/1.5 system-ui, sans-serif }"
    "svg { max-width: 100%; height: auto } table { margin: 16px 0; border: 0; border-collapse: collapse }"
    "th, td { padding: 3px 10px; border: solid #dde1e8; border-width: 0 0 1px; text-align: left }"
    "pre, code { white-space: pre-wrap; overflow-wrap: anywhere }"
)


def plain_page(title: str, body: str) -> str:
    return (
        f'<!DOCTYPE html>\n<html lang="en">\n<head><meta charset="utf-8"><title>{title}</title>\n'
        f"<style>{_STYLE}</style></head>\n<body>\n<h1>{title}</h1>\n{body}\n</body>\n</html>"
    )
