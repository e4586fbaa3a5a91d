find_package(Threads REQUIRED)
find_package(TBB 2021 REQUIRED)
find_package(CAF017 REQUIRED)
find_package(METIS REQUIRED)
find_package(OpenSSL REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
agents_library(agents ${sources})
target_include_directories(agents PRIVATE src)
target_link_libraries(agents
  PUBLIC Threads::Threads
  PRIVATE TBB::tbb CAF017::openssl CAF017::io CAF017::core METIS::METIS OpenSSL::SSL OpenSSL::Crypto
  $<BUILD_INTERFACE:Eigen3::Eigen>)
# Eigen's templates get a namespace of their own, or the linker would merge them with the host's, which may
# have another version or alignment.
target_compile_definitions(agents PRIVATE Eigen=agents_eigen EIGEN_DONT_PARALLELIZE EIGEN_MPL2_ONLY
  # Its products would otherwise add in an order that follows the processor's caches.
  EIGEN_NO_CPUID)
target_compile_options(agents PRIVATE
  -fopenmp-simd -fno-math-errno
  # Fused multiply-adds would make the bits depend on the processor and on what the compiler inlines.
  -ffp-contract=off
  # Complex products need no recovery from NaN, since input that is not finite is refused.
  $<$<CXX_COMPILER_ID:GNU>:-fcx-fortran-rules -fvect-cost-model=dynamic>)
