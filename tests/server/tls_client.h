#pragma once

#include <netinet/in.h>
#include <openssl/ssl.h>
#include <unistd.h>

#include <csignal>
#include <memory>

#include "support/raw_connection.h"

namespace septet {

struct TlsClientOptions {
  std::string identity;  // the path of a certificate and its key, without .crt and .key
  int newest_version = 0;
  std::string ciphers;
  SSL_SESSION* resumed = nullptr;
};

// A blocking TLS connection to 127.0.0.1. One that fails reads nothing.
class TlsClient {
 public:
  explicit TlsClient(int port, const TlsClientOptions& options = {}) {
    std::signal(SIGPIPE, SIG_IGN);
    SSL* tls = session_.get();
    if (!options.identity.empty()) {
      SSL_use_certificate_file(tls, (options.identity + ".crt").c_str(), SSL_FILETYPE_PEM);
      SSL_use_PrivateKey_file(tls, (options.identity + ".key").c_str(), SSL_FILETYPE_PEM);
    }
    SSL_set_max_cert_list(tls, 16 * kMiB);
    SSL_set_max_proto_version(tls, options.newest_version);
    if (!options.ciphers.empty()) SSL_set_cipher_list(tls, options.ciphers.c_str());
    if (options.resumed != nullptr) SSL_set_session(tls, options.resumed);

    const timeval patience{.tv_sec = kPatience.count()};
    setsockopt(socket_, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
    setsockopt(socket_, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience);
    const sockaddr_in address{.sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
    is_connected_ = connect(socket_, reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0 &&
                    SSL_set_fd(tls, socket_) == 1 && SSL_connect(tls) == 1;
  }
  ~TlsClient() { close(socket_); }

  SSL* session() const { return session_.get(); }

  void send(Bytes bytes) const {
    if (is_connected_) SSL_write(session(), bytes.data(), static_cast<int>(bytes.size()));
  }

  // Fewer than `size` bytes if the connection ends first.
  std::string read(size_t size) const {
    std::string bytes(size, '\0');
    size_t filled = 0;
    for (size_t more = 0; is_connected_ && filled < size; filled += more) {
      if (SSL_read_ex(session(), bytes.data() + filled, size - filled, &more) != 1) break;
    }
    bytes.resize(filled);
    return bytes;
  }

  bool is_served() const {
    send("PING\r\n");
    return read(7) == "+PONG\r\n";
  }

  // The common name in the server's certificate.
  std::string server_name() const {
    std::string name(64, '\0');
    X509_NAME* subject = X509_get_subject_name(SSL_get0_peer_certificate(session()));
    name.resize(X509_NAME_get_text_by_NID(subject, NID_commonName, name.data(), static_cast<int>(name.size())));
    return name;
  }

 private:
  std::unique_ptr<SSL_CTX, decltype(&SSL_CTX_free)> context_{SSL_CTX_new(TLS_client_method()), SSL_CTX_free};
  std::unique_ptr<SSL, decltype(&SSL_free)> session_{SSL_new(context_.get()), SSL_free};
  int socket_ = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
  bool is_connected_;
};

}  // namespace septet
