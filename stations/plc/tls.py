import ssl
from functools import cache


@cache
def client_context(authority: str, certificate: str = "") -> ssl.SSLContext:
    """Trusts `authority` alone. A PLC's certificate must name its host as the registry does."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    if authority:
        context.load_verify_locations(authority)
    if certificate:
        context.load_cert_chain(certificate, password="")
    return context
