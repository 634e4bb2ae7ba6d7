#pragma once

#include <cstdint>
#include <string>

namespace septet {

enum class ClientCertificates : uint8_t { kNo, kYes, kOptional };

// The tls-* settings.
struct TlsSettings {
  bool operator==(const TlsSettings&) const = default;

  int64_t port = 0;
  std::string certificate_file;
  std::string key_file;
  std::string key_password;
  bool secures_replication = false;
  std::string client_certificate_file;  // these three for the link to a primary, in place of those above
  std::string client_key_file;
  std::string client_key_password;
  std::string dh_parameters_file;
  std::string authority_file;
  std::string authority_folder;
  ClientCertificates client_certificates = ClientCertificates::kYes;
  std::string protocols;
  std::string ciphers;
  std::string cipher_suites;
  bool prefers_server_ciphers = false;
  bool caches_sessions = true;
  int64_t session_cache_size = 20480;
  int64_t session_seconds = 300;
  // Goes up whenever one of these is set, so that naming the same file again loads a renewed certificate.
  uint64_t revision = 0;
};

}  // namespace septet
