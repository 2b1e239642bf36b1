"""A throw-away certificate authority."""
import collections
import datetime
import ipaddress

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import NameOID

Issued = collections.namedtuple("Issued", "certificate key")  # paths of PEM files


def _alternative_name(name):
    try:
        return x509.IPAddress(ipaddress.ip_address(name))
    except ValueError:
        return x509.DNSName(name)


class Authority:
    """`certificate` is the file to trust. With `parent` it is an intermediate authority."""

    def __init__(self, folder, name="ca", parent=None):
        self.folder, self.name, self.count = folder, name, 0
        self.key = ec.generate_private_key(ec.SECP256R1())
        pem = (parent or self)._sign(name, self.key, x509.BasicConstraints(True, None), 365)
        self.chain = pem + parent.chain if parent else b""
        self.certificate = folder / f"{name}.pem"
        self.certificate.write_bytes(pem)

    def _sign(self, subject, key, extension, days):
        def name(text):
            return x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, text)])

        now = datetime.datetime.utcnow()
        builder = x509.CertificateBuilder(
            name(self.name), name(subject), key.public_key(), x509.random_serial_number(),
            now - datetime.timedelta(days=30), now + datetime.timedelta(days=days))
        builder = builder.add_extension(extension, isinstance(extension, x509.BasicConstraints))
        return builder.sign(self.key, hashes.SHA256()).public_bytes(serialization.Encoding.PEM)

    def issue(self, *names, days=365):
        """For host names and addresses; by default those of loopback. Negative days: expired."""
        names = names or ("localhost", "127.0.0.1", "::1")
        key = ec.generate_private_key(ec.SECP256R1())
        extension = x509.SubjectAlternativeName(map(_alternative_name, names))
        self.count += 1
        stem = self.folder / f"{self.name}-{self.count}"
        issued = Issued(stem.with_suffix(".pem"), stem.with_suffix(".key"))
        issued.certificate.write_bytes(self._sign(names[0], key, extension, days) + self.chain)
        issued.key.write_bytes(key.private_bytes(
            serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8,
            serialization.NoEncryption()))
        return issued
