"""Ed25519 signatures (RFC 8032), with keys and signatures in hexadecimal. It needs no server."""

import hashlib
from typing import Literal

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

# The purpose is signed too, so that a signature on one thing cannot pass for one on another.
Purpose = Literal["decision", "bundle"]


def new_key() -> tuple[str, str]:
    """Return the private half and the public half."""
    key = Ed25519PrivateKey.generate()
    return key.private_bytes_raw().hex(), key.public_key().public_bytes_raw().hex()


def fingerprint(public: str) -> str:
    return hashlib.sha256(bytes.fromhex(public)).hexdigest()


def sign(private: str, purpose: Purpose, content: bytes) -> str:
    key = Ed25519PrivateKey.from_private_bytes(bytes.fromhex(private))
    return key.sign(_message(purpose, content)).hex()


def holds(public: str, signature: str, purpose: Purpose, content: bytes) -> bool:
    try:
        key = Ed25519PublicKey.from_public_bytes(bytes.fromhex(public))
        key.verify(bytes.fromhex(signature), _message(purpose, content))
    except (InvalidSignature, ValueError):
        return False
    return True


def _message(purpose: Purpose, content: bytes) -> bytes:
    return f"radlab {purpose}\n".encode() + content
