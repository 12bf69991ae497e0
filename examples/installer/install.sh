#!/bin/sh
# Installs the greeter as a service, with the package manager of this distribution.
set -eu

# shellcheck source=/dev/null
. /etc/os-release
case $ID in
  debian | ubuntu) /usr/bin/apt-get install -y socat ;;
  fedora) /usr/bin/dnf install -y socat ;;
  *)
    echo "install: $ID is not supported" >&2
    exit 1
    ;;
esac

mkdir -p /etc/systemd/system
cat >/etc/systemd/system/greeter.service <<END
[Service]
ExecStart=/usr/bin/socat TCP-LISTEN:7000,fork EXEC:'echo hello'
END
/usr/bin/systemctl enable --now greeter
