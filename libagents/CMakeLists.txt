find_package(Threads REQUIRED)
find_package(TBB 2021 REQUIRED)
find_package(CAF017 REQUIRED)
find_package(METIS REQUIRED)
find_package(OpenSSL REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
agents_library(agents ${sources})
target_include_directories(agents PRIVATE src)
target_link_libraries(agents
  PUBLIC Threads::Threads
  PRIVATE TBB::tbb CAF017::openssl CAF017::io CAF017::core METIS::METIS OpenSSL::SSL OpenSSL::Crypto)
target_compile_options(agents PRIVATE
  -fopenmp-simd -fno-math-errno
  # Fused multiply-adds would make the bits depend on the processor and on what the compiler inlines.
  -ffp-contract=off
  # Complex products need no recovery from NaN, since input that is not finite is refused.
  $<$<CXX_COMPILER_ID:GNU>:-fcx-fortran-rules -fvect-cost-model=dynamic>)
