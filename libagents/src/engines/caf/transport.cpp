#include "engines/caf/transport.hpp"

#include <openssl/err.h>
#include <openssl/ssl.h>

#include <caf/actor_system_config.hpp>
#include <caf/io/abstract_broker.hpp>
#include <caf/io/middleman.hpp>
#include <caf/io/network/default_multiplexer.hpp>
#include <caf/io/network/doorman_impl.hpp>
#include <caf/io/network/stream_impl.hpp>
#include <caf/openssl/session.hpp>

#include "support/text.hpp"

namespace agents::detail {
namespace {

namespace net = caf::io::network;

net::default_multiplexer& event_loop(caf::actor_system& system) {
  return dynamic_cast<net::default_multiplexer&>(system.middleman().backend());
}

/// All connections share one thread, and so one OpenSSL error queue. Unless it is emptied before each call,
/// a stranger's failed handshake reads as an error on a healthy connection.
class Encrypted {
 public:
  explicit Encrypted(caf::openssl::session_ptr session) : session_(std::move(session)) {}

  net::rw_state read_some(std::size_t& count, net::native_socket socket, char* bytes, std::size_t room) {
    ERR_clear_error();
    return session_->read_some(count, socket, bytes, room);
  }
  net::rw_state write_some(std::size_t& count, net::native_socket socket, const char* bytes,
                           std::size_t size) {
    ERR_clear_error();
    return session_->write_some(count, socket, bytes, size);
  }
  bool must_read_more(net::native_socket socket, std::size_t wanted) {
    return session_->must_read_more(socket, wanted);
  }

 private:
  caf::openssl::session_ptr session_;
};

/// The module offers its own TLS connections only beneath CAF's actor protocol, which we do not speak.
class TlsScribe final : public caf::io::scribe {
 public:
  TlsScribe(net::default_multiplexer& loop, net::native_socket socket, caf::openssl::session_ptr session)
      : scribe(net::conn_hdl_from_socket(socket)), stream_(loop, socket, std::move(session)) {}

  void configure_read(caf::io::receive_policy::config policy) override {
    stream_.configure_read(policy);
    if (std::exchange(reading_, true)) return;
    stream_.start(this);
  }
  void graceful_shutdown() override {
    stream_.graceful_shutdown();
    detach(&stream_.backend(), false);
  }
  void flush() override { stream_.flush(this); }
  void ack_writes(bool wanted) override { stream_.ack_writes(wanted); }
  void add_to_loop() override { stream_.activate(this); }
  void remove_from_loop() override { stream_.passivate(); }
  std::vector<char>& rd_buf() override { return stream_.rd_buf(); }
  std::vector<char>& wr_buf() override { return stream_.wr_buf(); }
  [[nodiscard]] std::string addr() const override { return {}; }
  [[nodiscard]] std::uint16_t port() const override { return 0; }

 private:
  net::stream_impl<Encrypted> stream_;
  bool reading_ = false;
};

class Doorman final : public net::doorman_impl {
 public:
  Doorman(caf::actor_system& system, net::native_socket socket, Protection protection)
      : doorman_impl(event_loop(system), socket), system_(system), protection_(protection) {}

  bool new_connection() override {
    if (detached()) return false;
    const auto scribe = make_scribe(system_, acceptor_.accepted_socket(), protection_, Role::server);
    if (!scribe) return true;
    parent()->add_scribe(scribe);
    return doorman::new_connection(&acceptor_.backend(), scribe->hdl());
  }

 private:
  caf::actor_system& system_;
  Protection protection_;
};

}  // namespace

caf::io::scribe_ptr make_scribe(caf::actor_system& system, net::native_socket socket, Protection protection,
                                Role role) {
  if (protection == Protection::none) return event_loop(system).new_scribe(socket);
  try {
    net::nonblocking(socket, true);
    ERR_clear_error();
    if (auto session = caf::openssl::make_session(system, socket, role == Role::server)) {
      return caf::make_counted<TlsScribe>(event_loop(system), socket, std::move(session));
    }
  } catch (const std::runtime_error&) {
    // The credentials are read anew for each connection, and may have gone since they were checked.
    ERR_clear_error();
  }
  net::close_socket(socket);
  return nullptr;
}

caf::io::doorman_ptr make_doorman(caf::actor_system& system, net::native_socket socket,
                                  Protection protection) {
  return caf::make_counted<Doorman>(system, socket, protection);
}

// CAF would find out only at the first connection, and leak its context in doing so.
void check_credentials(caf::actor_system& system) {
  const auto& config = system.config();
  const std::unique_ptr<SSL_CTX, void (*)(SSL_CTX*)> context(SSL_CTX_new(TLS_method()), SSL_CTX_free);
  if (!context) throw std::bad_alloc();
  // With no passphrase to give, OpenSSL would ask on the terminal.
  SSL_CTX_set_default_passwd_cb(context.get(), [](auto... /*request*/) { return 0; });
  const auto require = [](int status, const std::string& path, std::string_view what) {
    ERR_clear_error();
    if (status != 1) refuse("the TLS files cannot be used: ", path, " does not hold ", what, " in PEM");
  };
  require(SSL_CTX_use_certificate_chain_file(context.get(), config.openssl_certificate.c_str()),
          config.openssl_certificate, "a certificate");
  const auto loaded =
      SSL_CTX_use_PrivateKey_file(context.get(), config.openssl_key.c_str(), SSL_FILETYPE_PEM);
  require(loaded == 1 ? SSL_CTX_check_private_key(context.get()) : 0, config.openssl_key,
          "that certificate's unencrypted key");
  require(SSL_CTX_load_verify_locations(context.get(), config.openssl_cafile.c_str(), nullptr),
          config.openssl_cafile, "an authority's certificate");
}

}  // namespace agents::detail
