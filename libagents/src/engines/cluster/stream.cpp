#include "engines/cluster/stream.hpp"

#include <openssl/err.h>
#include <openssl/x509v3.h>
#include <sys/socket.h>

#include "support/finally.hpp"
#include "support/text.hpp"

namespace agents::detail {
namespace {

std::filesystem::path existing(const std::filesystem::path& path, std::string_view what) {
  std::error_code error;
  if (path.empty()) refuse("TLS needs a certificate, a key and an authority; the ", what, " is missing");
  if (!std::filesystem::is_regular_file(path, error))
    refuse("the TLS ", what, " ", path.string(), " is not a file");
  return std::filesystem::absolute(path);
}

/// Gives the reason why a certificate, or with `is_issuer` one of its chain, cannot serve the role.
std::string_view flaw_of(X509* certificate, Role role, bool is_issuer) {
  const auto serves = [&](int purpose) {
    return X509_check_purpose(certificate, purpose, is_issuer ? 1 : 0) > 0;
  };
  if (!is_issuer && X509_cmp_current_time(X509_get0_notAfter(certificate)) < 0) return "has expired";
  if (!is_issuer && X509_cmp_current_time(X509_get0_notBefore(certificate)) > 0) return "is not valid yet";
  if ((X509_get_key_usage(certificate) & (is_issuer ? KU_KEY_CERT_SIGN : KU_DIGITAL_SIGNATURE)) == 0)
    return "may not sign: its key usage lacks digitalSignature, or an issuer's keyCertSign";
  if (role == Role::client)
    return serves(X509_PURPOSE_SSL_CLIENT) ? ""
                                           : "cannot serve a client: its extended key usage lacks clientAuth";
  if (serves(X509_PURPOSE_SSL_CLIENT) && serves(X509_PURPOSE_SSL_SERVER)) return "";
  return "cannot serve both ways: a worker also calls its peers, so its extended key usage must allow both "
         "serverAuth and clientAuth";
}

Stream::Moved after_call(ssize_t count, Stream::State blocked) {
  if (count > 0) return {static_cast<std::size_t>(count), Stream::State::open};
  return {0, count < 0 && (errno == EAGAIN || errno == EINTR) ? blocked : Stream::State::closed};
}

}  // namespace

Credentials::Credentials(const Tls& files, Role role)
    : files_{existing(files.certificate, "certificate"), existing(files.key, "key"),
             existing(files.authority, "authority")},
      role_(role),
      context_(load()) {}

Credentials::Context Credentials::load() const {
  // A host's static destructors may still solve, after OpenSSL would have cleaned up.
  OPENSSL_init_ssl(OPENSSL_INIT_NO_ATEXIT, nullptr);
  const Finally clear_errors([] { ERR_clear_error(); });
  Context context(SSL_CTX_new(TLS_method()), SSL_CTX_free);
  auto* const own = context.get();
  if (own == nullptr || SSL_CTX_set_min_proto_version(own, TLS1_2_VERSION) != 1 ||
      SSL_CTX_set_cipher_list(own, "ECDHE+AESGCM:ECDHE+CHACHA20") != 1)
    throw EngineFailure("OpenSSL offers no TLS with forward secrecy");
  SSL_CTX_set_options(own, SSL_OP_NO_TICKET | SSL_OP_NO_RENEGOTIATION);
  SSL_CTX_set_num_tickets(own, 0);
  SSL_CTX_set_mode(own, SSL_MODE_ENABLE_PARTIAL_WRITE | SSL_MODE_ACCEPT_MOVING_WRITE_BUFFER);
  SSL_CTX_set_verify(own, SSL_VERIFY_PEER | SSL_VERIFY_FAIL_IF_NO_PEER_CERT, nullptr);
  // An intermediate authority is then an anchor by itself, and its root need not be trusted.
  X509_VERIFY_PARAM_set_flags(SSL_CTX_get0_param(own), X509_V_FLAG_PARTIAL_CHAIN);
  // With no passphrase to give, OpenSSL would ask on the terminal.
  SSL_CTX_set_default_passwd_cb(own, [](auto... /*request*/) { return 0; });

  const auto require = [](bool loaded, const std::filesystem::path& path, std::string_view what) {
    if (!loaded) refuse("the TLS files cannot be used: ", path.string(), " does not hold ", what, " in PEM");
  };
  require(SSL_CTX_use_certificate_chain_file(own, files_.certificate.c_str()) == 1, files_.certificate,
          "a certificate");
  require(SSL_CTX_use_PrivateKey_file(own, files_.key.c_str(), SSL_FILETYPE_PEM) == 1 &&
              SSL_CTX_check_private_key(own) == 1,
          files_.key, "that certificate's unencrypted key");
  require(SSL_CTX_load_verify_locations(own, files_.authority.c_str(), nullptr) == 1, files_.authority,
          "an authority's certificate");

  auto flaw = flaw_of(SSL_CTX_get0_certificate(own), role_, false);
  STACK_OF(X509)* chain = nullptr;
  SSL_CTX_get0_chain_certs(own, &chain);
  for (int k = 0; flaw.empty() && k < sk_X509_num(chain); ++k)
    flaw = flaw_of(sk_X509_value(chain, k), role_, true);
  if (!flaw.empty()) refuse("the TLS certificate ", files_.certificate.string(), " ", flaw);
  return context;
}

SSL_CTX* Credentials::context() {
  try {
    context_ = load();
  } catch (const Error&) {  // NOLINT(bugprone-empty-catch): the last good files serve
  }
  return context_.get();
}

Stream::Stream(Descriptor socket, Credentials* credentials, Role role) : socket_(std::move(socket)) {
  if (credentials == nullptr) return;
  session_.reset(SSL_new(credentials->context()));
  if (!session_ || SSL_set_fd(session_.get(), socket_.get()) != 1) throw std::bad_alloc();
  role == Role::server ? SSL_set_accept_state(session_.get()) : SSL_set_connect_state(session_.get());
}

Stream::Moved Stream::read(std::span<char> into) {
  if (!session_) return after_call(::recv(socket_.get(), into.data(), into.size(), 0), State::must_read);
  std::size_t count = 0;
  const int status = SSL_read_ex(session_.get(), into.data(), into.size(), &count);
  return after_tls(status, count);
}

Stream::Moved Stream::write(std::string_view bytes) {
  if (!session_)
    return after_call(::send(socket_.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL), State::must_write);
  std::size_t count = 0;
  const int status = SSL_write_ex(session_.get(), bytes.data(), bytes.size(), &count);
  return after_tls(status, count);
}

Stream::Moved Stream::after_tls(int status, std::size_t bytes) {
  if (status == 1) return {bytes, State::open};
  const int error = SSL_get_error(session_.get(), status);
  if (const auto* const reason = ERR_reason_error_string(ERR_peek_error());
      reason != nullptr && complaint_.empty())
    complaint_ = reason;
  // All connections share the thread's queue of errors, and one that is left would be taken for the next
  // one's.
  ERR_clear_error();
  return {0, error == SSL_ERROR_WANT_READ    ? State::must_read
             : error == SSL_ERROR_WANT_WRITE ? State::must_write
                                             : State::closed};
}

}  // namespace agents::detail
