#pragma once

#include <openssl/ssl.h>

#include <memory>
#include <span>
#include <string_view>

#include "engines/cluster/wire.hpp"
#include "support/descriptor.hpp"

namespace agents::detail {

/// One side's files for mutual TLS, with forward secrecy.
class Credentials {
 public:
  /// Refuses files that cannot be loaded, and a certificate that is out of date or cannot serve the role. A
  /// server's must also serve a client.
  Credentials(const Tls& files, Role role);

  /// The files are read anew for each connection, so that a renewed certificate needs no restart. While they
  /// are unusable, the last good ones serve.
  [[nodiscard]] SSL_CTX* context();

 private:
  using Context = std::unique_ptr<SSL_CTX, decltype(&SSL_CTX_free)>;
  [[nodiscard]] Context load() const;

  Tls files_;
  Role role_;
  Context context_;
};

/// A connected socket's bytes, bare or through TLS.
class Stream {
 public:
  enum class State : std::uint8_t { open, must_read, must_write, closed };
  struct Moved {
    std::size_t bytes;
    State state;
  };

  /// The credentials may be null.
  Stream(Descriptor socket, Credentials* credentials, Role role);

  [[nodiscard]] const Descriptor& socket() const { return socket_; }
  Moved read(std::span<char> into);
  /// What it does not take must be offered again.
  Moved write(std::string_view bytes);
  /// Why TLS has failed, if it has and OpenSSL knows.
  [[nodiscard]] const std::string& complaint() const { return complaint_; }

 private:
  Moved after_tls(int status, std::size_t bytes);

  Descriptor socket_;
  std::unique_ptr<SSL, decltype(&SSL_free)> session_{nullptr, SSL_free};
  std::string complaint_;
};

}  // namespace agents::detail
