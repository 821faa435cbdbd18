"""Certificates for the tests' own servers on loopback."""

import ssl

import trustme


def server_context(folder):
    """Return a server's context, and the file that a client must trust to accept it."""
    authority, trusted = trustme.CA(), folder / "authority.pem"
    authority.cert_pem.write_to_path(trusted)
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    return context, str(trusted)
