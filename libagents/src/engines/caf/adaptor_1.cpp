// CAF 1.x, through its public interface. A packet is an ordinary message of built-in types, so the host need
// not register any type of ours: its round and slot in one number, and then one value or the bytes of
// several.
#include <caf/byte_buffer.hpp>
#include <caf/init_global_meta_objects.hpp>
#include <caf/logger.hpp>
#include <caf/mailbox_element.hpp>
#include <caf/ref_counted.hpp>
#include <cstring>
#include <mutex>
#include <new>

#include "engines/caf/adaptor.hpp"

namespace agents::detail {
namespace {

constexpr unsigned slot_bits = 32;

Packet packet_for(std::uint64_t address, std::size_t size) {
  return {static_cast<Index>(address >> slot_bits), static_cast<Index>(address), size};
}

caf::message message_of(const Packet& packet) {
  const auto address = std::uint64_t{packet.round} << slot_bits | packet.slot;
  if (packet.values().size() == 1) return caf::make_message(address, packet.values().front());
  const auto bytes = std::as_bytes(packet.values());
  return caf::make_message(address, caf::byte_buffer(bytes.begin(), bytes.end()));
}

}  // namespace

Waker::Waker(caf::actor_system& /*system*/) {}

caf::behavior PacketActor::make_behavior() {
  return {[this](std::uint64_t address, double value) {
            auto packet = packet_for(address, 1);
            packet.values().front() = value;
            receive(packet);
          },
          [this](std::uint64_t address, const caf::byte_buffer& bytes) {
            auto packet = packet_for(address, bytes.size() / sizeof(double));
            std::ranges::copy(bytes, std::as_writable_bytes(packet.values()).begin());
            receive(packet);
          }};
}

void PacketActor::end_now() {
  // CAF allocates before it calls `on_exit`, and the run waits for that call, so it is made first.
  on_exit();
  try {
    cleanup(caf::error(), nullptr);
  } catch (const std::bad_alloc&) {  // NOLINT(bugprone-empty-catch): the actor has ended, as far as we need
  }
}

void post(caf::abstract_actor& receiver, Packet&& packet, ExecutionUnit* unit) {
  receiver.enqueue(caf::make_mailbox_element(nullptr, caf::make_message_id(), message_of(packet)), unit);
}

void run_on_worker(caf::actor_system& system, std::function<void()> task) {
  struct Once final : caf::resumable, caf::ref_counted {
    explicit Once(std::function<void()> given) : work(std::move(given)) {}
    resume_result resume(ExecutionUnit* /*unit*/, std::size_t /*most*/) override {
      work();
      return done;
    }
    void ref_resumable() const noexcept override { ref(); }
    void deref_resumable() const noexcept override { deref(); }
    std::function<void()> work;
  };
  system.scheduler().schedule(new Once(std::move(task)));
}

DrivenConfig::DrivenConfig() {
  // This changes nothing if the host has registered CAF's own types already.
  static std::once_flag registered;
  std::call_once(registered, caf::core::init_global_meta_objects);
  // A system's scheduler cannot be replaced. This policy's idle worker sleeps, where the default one polls.
  set("caf.scheduler.policy", "sharing");
  set("caf.scheduler.max-threads", 1);
}

// That worker, the clock, the printer, and the thread that ends those of detached actors.
std::size_t DrivenConfig::threads() { return 4; }

void release_thread_logger() { caf::logger::current_logger(nullptr); }

}  // namespace agents::detail
