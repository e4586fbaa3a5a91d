/// @file
/// An actor that solves for a CAF application's own actors, without blocking them.
#pragma once

#include <caf/actor.hpp>
#include <caf/allowed_unsafe_message_type.hpp>
#include <caf/config.hpp>
#include <utility>

#include "agents/async.hpp"
#include "agents/interop/caf.hpp"

namespace agents {

/// What a solver actor is asked. It stays within the process.
struct SolveRequest {
  /// An empty request, which CAF needs to be able to make.
  SolveRequest() = default;
  /// @param asked Any question.
  /// @param with Its options.
  SolveRequest(Question asked, Options with = {}) : question(std::move(asked)), options(std::move(with)) {}
  /// Asks for `eigenvector`.
  /// @param h,eigenvalue As for `eigenvector`.
  /// @param with Its options.
  SolveRequest(Operator h, Eigenvalue eigenvalue, Options with = {});

  Question question;  ///< what is asked
  Options options;    ///< they are handed to the question
};

/// Spawns an actor that answers each SolveRequest with a Result, found by vertex actors in the same system.
/// It serves one request for each core at once, and at least 8, while the others wait in order. It never
/// blocks one of the scheduler's workers.
///
/// What a solve throws comes back as a `caf::error` that holds the message. When the actor exits, its solves
/// end as `cancelled`.
/// @param system The application's actor system.
/// @throws InvalidInput on CAF 1.x, unless the messages' types were registered before the system was made.
///   Give `caf::id_block::eigenagents` to `CAF_MAIN`, or to `caf::init_global_meta_objects`.
[[nodiscard]] caf::actor spawn_solver(caf::actor_system& system);

}  // namespace agents

#if CAF_MAJOR_VERSION >= 1
// Far from the numbers that applications give their own types, which begin at 200.
CAF_BEGIN_TYPE_ID_BLOCK(eigenagents, 7000)
CAF_ADD_TYPE_ID(eigenagents, (agents::SolveRequest))
CAF_ADD_TYPE_ID(eigenagents, (agents::Result))
CAF_END_TYPE_ID_BLOCK(eigenagents)
#endif

CAF_ALLOW_UNSAFE_MESSAGE_TYPE(agents::SolveRequest)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(agents::Result)
