#include "septet/net/tls_context.h"

#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/ssl.h>
#include <unistd.h>

#include "septet/config/setting.h"

namespace septet {
namespace {

void require_tls(bool worked, Bytes setting, Bytes value) {
  if (!worked) throw SettingError(fmt::format("{} {}: {}", setting, quote(value), take_tls_error()));
}

// Without this, OpenSSL would ask at the terminal for an encrypted key's password.
int give_key_password(char* out, int room, int /*is_writing*/, void* password) {
  const auto* text = static_cast<const std::string*>(password);
  if (text == nullptr || text->size() > static_cast<size_t>(room)) return -1;
  return static_cast<int>(text->copy(out, text->size()));
}

const char* path_or_null(const std::string& path) { return path.empty() ? nullptr : path.c_str(); }

}  // namespace

void TlsDeleter::operator()(ssl_ctx_st* context) const { SSL_CTX_free(context); }
void TlsDeleter::operator()(ssl_st* session) const { SSL_free(session); }

std::string take_tls_error() {
  const unsigned long code = ERR_peek_error();
  const char* cause = ERR_SYSTEM_ERROR(code) ? std::strerror(ERR_GET_REASON(code)) : ERR_reason_error_string(code);
  ERR_clear_error();
  return cause != nullptr ? cause : "not usable";
}

TlsContext::TlsContext(TlsSettings settings, End end)
    : settings_(std::move(settings)), end_(end), context_(SSL_CTX_new(TLS_method())) {
  if (!context_) throw SettingError("cannot set up TLS: " + take_tls_error());
  // A cut connection loses no more than it would without TLS, since a request runs only when it is whole.
  SSL_CTX_set_options(context_.get(), SSL_OP_NO_COMPRESSION | SSL_OP_NO_RENEGOTIATION | SSL_OP_IGNORE_UNEXPECTED_EOF);
  choose_algorithms();
  load_identity();
  load_authorities();
  load_dh_parameters();
  set_up_resumption();
  ERR_clear_error();
}

TlsSession TlsContext::new_session() const {
  TlsSession session(SSL_new(context_.get()));
  if (session) end_ == End::kAccepting ? SSL_set_accept_state(session.get()) : SSL_set_connect_state(session.get());
  return session;
}

void TlsContext::choose_algorithms() {
  constexpr std::array<std::pair<Bytes, uint64_t>, 4> kSwitches = {{{"tlsv1", SSL_OP_NO_TLSv1},
                                                                    {"tlsv1.1", SSL_OP_NO_TLSv1_1},
                                                                    {"tlsv1.2", SSL_OP_NO_TLSv1_2},
                                                                    {"tlsv1.3", SSL_OP_NO_TLSv1_3}}};
  SSL_CTX* context = context_.get();
  const std::string wanted =
      " " + to_lower(settings_.protocols.empty() ? "TLSv1.2 TLSv1.3" : settings_.protocols) + " ";
  SSL_CTX_set_options(context, SSL_OP_NO_SSLv3);
  for (const auto& [name, off] : kSwitches) {
    if (wanted.find(fmt::format(" {} ", name)) == std::string::npos) SSL_CTX_set_options(context, off);
  }
  if (settings_.prefers_server_ciphers) SSL_CTX_set_options(context, SSL_OP_CIPHER_SERVER_PREFERENCE);
  if (const std::string& ciphers = settings_.ciphers; !ciphers.empty()) {
    require_tls(SSL_CTX_set_cipher_list(context, ciphers.c_str()) == 1, "tls-ciphers", ciphers);
  }
  if (const std::string& suites = settings_.cipher_suites; !suites.empty()) {
    require_tls(SSL_CTX_set_ciphersuites(context, suites.c_str()) == 1, "tls-ciphersuites", suites);
  }
}

void TlsContext::load_identity() {
  SSL_CTX* context = context_.get();
  const bool is_clients = end_ == End::kConnecting && !settings_.client_certificate_file.empty();
  const std::string& certificate = is_clients ? settings_.client_certificate_file : settings_.certificate_file;
  const std::string& key = is_clients ? settings_.client_key_file : settings_.key_file;
  const Bytes certificate_setting = is_clients ? "tls-client-cert-file" : "tls-cert-file";
  const Bytes key_setting = is_clients ? "tls-client-key-file" : "tls-key-file";
  // A primary need not ask for a certificate.
  if (end_ == End::kConnecting && certificate.empty()) return;
  if (certificate.empty() || key.empty()) {
    throw SettingError(fmt::format("{} needs {} and {}", end_ == End::kAccepting ? "tls-port" : "tls-replication",
                                   certificate_setting, key_setting));
  }
  SSL_CTX_set_default_passwd_cb(context, give_key_password);
  require_tls(SSL_CTX_use_certificate_chain_file(context, certificate.c_str()) == 1, certificate_setting, certificate);
  SSL_CTX_set_default_passwd_cb_userdata(context,
                                         is_clients ? &settings_.client_key_password : &settings_.key_password);
  const bool has_key = SSL_CTX_use_PrivateKey_file(context, key.c_str(), SSL_FILETYPE_PEM) == 1;
  SSL_CTX_set_default_passwd_cb_userdata(context, nullptr);
  require_tls(has_key && SSL_CTX_check_private_key(context) == 1, key_setting, key);
}

void TlsContext::load_authorities() {
  SSL_CTX* context = context_.get();
  const char* file = path_or_null(settings_.authority_file);
  const char* folder = path_or_null(settings_.authority_folder);
  if (file != nullptr) require_tls(SSL_CTX_load_verify_file(context, file) == 1, "tls-ca-cert-file", file);
  if (folder != nullptr) {
    // OpenSSL looks into the folder only during a handshake.
    if (access((settings_.authority_folder + "/.").c_str(), X_OK) != 0) {
      throw SettingError(fmt::format("tls-ca-cert-dir {}: {}", quote(folder), std::strerror(errno)));
    }
    require_tls(SSL_CTX_load_verify_dir(context, folder) == 1, "tls-ca-cert-dir", folder);
  }
  if (end_ == End::kConnecting) {
    if (file == nullptr && folder == nullptr)
      throw SettingError("tls-replication needs tls-ca-cert-file or tls-ca-cert-dir");
    return SSL_CTX_set_verify(context, SSL_VERIFY_PEER, nullptr);
  }
  if (settings_.client_certificates == ClientCertificates::kNo) return;
  if (file == nullptr && folder == nullptr) {
    throw SettingError("tls-auth-clients needs tls-ca-cert-file or tls-ca-cert-dir, unless it is no");
  }
  const bool is_needed = settings_.client_certificates == ClientCertificates::kYes;
  SSL_CTX_set_verify(context, SSL_VERIFY_PEER | (is_needed ? SSL_VERIFY_FAIL_IF_NO_PEER_CERT : 0), nullptr);
}

void TlsContext::load_dh_parameters() {
  const std::string& path = settings_.dh_parameters_file;
  if (path.empty()) {
    SSL_CTX_set_dh_auto(context_.get(), 1);
    return;
  }
  const std::unique_ptr<BIO, decltype(&BIO_free)> file(BIO_new_file(path.c_str(), "r"), BIO_free);
  EVP_PKEY* parameters = file ? PEM_read_bio_Parameters(file.get(), nullptr) : nullptr;
  const bool is_taken = parameters != nullptr && EVP_PKEY_is_a(parameters, "DH") == 1 &&
                        SSL_CTX_set0_tmp_dh_pkey(context_.get(), parameters) == 1;
  if (!is_taken) EVP_PKEY_free(parameters);
  require_tls(is_taken, "tls-dh-params-file", path);
}

void TlsContext::set_up_resumption() {
  SSL_CTX* context = context_.get();
  constexpr std::array<unsigned char, 6> kSessionOwner = {'s', 'e', 'p', 't', 'e', 't'};
  SSL_CTX_set_session_id_context(context, kSessionOwner.data(), kSessionOwner.size());
  SSL_CTX_set_session_cache_mode(context, settings_.caches_sessions ? SSL_SESS_CACHE_SERVER : SSL_SESS_CACHE_OFF);
  SSL_CTX_sess_set_cache_size(context, settings_.session_cache_size);
  SSL_CTX_set_timeout(context, settings_.session_seconds);
  if (settings_.caches_sessions) return;
  SSL_CTX_set_options(context, SSL_OP_NO_TICKET);
  SSL_CTX_set_num_tickets(context, 0);
}

}  // namespace septet
