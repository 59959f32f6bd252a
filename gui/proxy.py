"""QGIS's network settings, in the form that the core's downloads take."""

from __future__ import annotations

from typing import TYPE_CHECKING
from urllib.parse import quote

from qgis.core import QgsApplication, QgsNetworkAccessManager
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtNetwork import QNetworkProxy, QNetworkProxyFactory, QNetworkProxyQuery

from ..quickpath_core import InputError

if TYPE_CHECKING:
    from ..quickpath_core.fetching.web import Connection

_KIND = QNetworkProxy.ProxyType


def qgis_connection() -> Connection:
    """Read Settings > Options > Network, and the trusted certificates. The result may be used on any thread."""
    from ..quickpath_core.fetching.web import Connection

    manager = QgsNetworkAccessManager.instance()
    own = QNetworkProxy(manager.fallbackProxy())
    direct = tuple(filter(None, manager.noProxyList()))
    by_the_system = ("",) if manager.useSystemProxy() else tuple(filter(None, manager.excludeList()))

    def proxy_for(address: str) -> str | None:
        if address.startswith(direct):
            return None
        if address.startswith(by_the_system):
            found = QNetworkProxyFactory.systemProxyForQuery(QNetworkProxyQuery(QUrl(address)))
            return _as_address(found[0]) if found else None
        return _as_address(own)

    return Connection(proxy_for, bytes(QgsApplication.authManager().trustedCaCertsPemText()).decode("ascii"))


def http_address(proxy: QNetworkProxy) -> str | None:
    """Return the address of an HTTP proxy with its login, or None for a proxy of any other type."""
    if proxy.type() not in (_KIND.HttpProxy, _KIND.HttpCachingProxy):
        return None
    login = f"{quote(proxy.user(), safe='')}:{quote(proxy.password(), safe='')}@" if proxy.user() else ""
    return f"http://{login}{proxy.hostName()}:{proxy.port()}"


def _as_address(proxy: QNetworkProxy) -> str | None:
    address = http_address(proxy)
    if address is None and proxy.type() not in (_KIND.NoProxy, _KIND.DefaultProxy):
        template = (
            "QuickPath can download only through an HTTP proxy, and {host} is of another type. Change it under "
            "Settings > Options > Network, or use a mirror."
        )
        raise InputError("cannot fetch", template, host=proxy.hostName())
    return address
