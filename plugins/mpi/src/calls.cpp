#include "calls.hpp"

#include <string>

#include "agents/types.hpp"

namespace agents::detail::mpi {
namespace {

/// Of a function that answers through its one argument, and that any thread may call.
int answer_of(int (*ask)(int*)) {
  int answer = 0;
  ask(&answer);
  return answer;
}

bool may_this_thread_call() {
  return answer_of(MPI_Query_thread) >= MPI_THREAD_SERIALIZED || answer_of(MPI_Is_thread_main) != 0;
}

}  // namespace

std::mutex& call_mutex() {
  static constinit std::mutex mutex;
  return mutex;
}

void check(int code) {
  if (code == MPI_SUCCESS) return;
  std::string reason(MPI_MAX_ERROR_STRING, '\0');
  int length = 0;
  try_call(MPI_Error_string, code, reason.data(), &length);
  throw EngineFailure("MPI failed: " + reason.substr(0, static_cast<std::size_t>(length)));
}

void require_running() {
  if (answer_of(MPI_Initialized) == 0) throw InvalidInput("call MPI_Init before making an `Mpi` engine");
  if (answer_of(MPI_Finalized) != 0) throw InvalidInput("an `Mpi` engine cannot be used after MPI_Finalize");
  if (!may_this_thread_call())
    throw InvalidInput(
        "only the thread that started MPI may use it; ask MPI_Init_thread for MPI_THREAD_SERIALIZED or "
        "MPI_THREAD_MULTIPLE");
}

bool allows_threads() { return answer_of(MPI_Query_thread) >= MPI_THREAD_FUNNELED; }

int finish(MPI_Request& request, MPI_Status* status) {
  int code = MPI_SUCCESS;
  int done = 0;
  poll([&] { return (code = try_call(MPI_Test, &request, &done, status)) != MPI_SUCCESS || done != 0; },
       [] { return false; });
  return code;
}

OwnedComm::OwnedComm(MPI_Comm given) {
  require_running();
  int joins_two = 0;
  if (given != MPI_COMM_NULL) call(MPI_Comm_test_inter, given, &joins_two);
  if (given == MPI_COMM_NULL || joins_two != 0)
    throw InvalidInput("an `Mpi` engine needs an intracommunicator that this rank belongs to");
  MPI_Request request = MPI_REQUEST_NULL;
  call(MPI_Comm_idup, given, &own_, &request);
  check(finish(request));
  call(MPI_Comm_set_errhandler, own_, MPI_ERRORS_RETURN);
}

OwnedComm::~OwnedComm() {
  if (answer_of(MPI_Finalized) == 0 && may_this_thread_call()) try_call(MPI_Comm_free, &own_);
}

}  // namespace agents::detail::mpi
