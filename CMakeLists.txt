cmake_minimum_required(VERSION 3.18)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Release, or Debug for all assertions")
endif()
project(zzheat VERSION 0.1.0 LANGUAGES C CXX)

option(ZZHEAT_PORTABLE "Run on any processor of this family, not only on this one" OFF)
option(ZZHEAT_TESTS "Build the tests" ON)
option(ZZHEAT_GMSH "Read and make meshes with Gmsh's library, if it is found" ON)
option(ZZHEAT_NETCDF "Read Exodus files with NetCDF's library, if it is found" ON)
option(ZZHEAT_HDF5 "Read MED files with HDF5's library, if it is found" ON)
option(ZZHEAT_EMBREE "Find view factors with Embree's library, if it is found" ON)
option(ZZHEAT_SANITIZE "Check addresses and undefined behaviour while running" OFF)
option(ZZHEAT_WERROR "Treat warnings as errors" OFF)

# Without any optimization the kernels would be a hundred times slower.
string(APPEND CMAKE_CXX_FLAGS_DEBUG " -Og -g1 -D_GLIBCXX_ASSERTIONS")

find_package(deal.II 9.4 REQUIRED HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
foreach(feature LAPACK MPI P4EST TRILINOS)
  if(NOT DEAL_II_WITH_${feature})
    message(FATAL_ERROR "zzheat needs a deal.II that was built with DEAL_II_WITH_${feature}")
  endif()
endforeach()
foreach(header Epetra_FECrsMatrix.h ml_MultiLevelPreconditioner.h)
  find_path(ZZHEAT_${header} ${header} HINTS ${DEAL_II_INCLUDE_DIRS} ${TRILINOS_DIR}/include PATH_SUFFIXES trilinos)
  if(NOT ZZHEAT_${header})
    message(FATAL_ERROR "zzheat needs Trilinos with Epetra and ML, which version 17 no longer has. There is no "
                        "${header}; TRILINOS_DIR may name the folder of deal.II's Trilinos")
  endif()
endforeach()
find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(ZLIB REQUIRED)
find_package(Threads REQUIRED)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
find_program(CCACHE ccache)
if(CCACHE)
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CCACHE})
endif()

# GNU ld can take a minute over deal.II's hundreds of libraries, and mold a second.
include(CheckLinkerFlag)
check_linker_flag(CXX -fuse-ld=mold ZZHEAT_HAS_MOLD)
add_link_options($<$<BOOL:${ZZHEAT_HAS_MOLD}>:-fuse-ld=mold>)

if(ZZHEAT_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all)
  add_link_options(-fsanitize=address,undefined)
endif()

file(GLOB_RECURSE sources CONFIGURE_DEPENDS source/*.cc)
list(FILTER sources EXCLUDE REGEX "/main\\.cc$")
add_library(zzheat_library STATIC ${sources})
set_target_properties(zzheat_library PROPERTIES OUTPUT_NAME zzheat)
target_include_directories(zzheat_library PUBLIC include)
target_compile_definitions(zzheat_library PUBLIC OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
target_compile_options(zzheat_library PUBLIC -Wall -Wextra -fno-math-errno -fopenmp-simd
                                             $<$<BOOL:${ZZHEAT_WERROR}>:-Werror>)
target_link_libraries(zzheat_library PUBLIC nlohmann_json::nlohmann_json ZLIB::ZLIB Threads::Threads m)
# A product that is not rounded would move the edges of comparisons, and make zeros negative.
set_source_files_properties(source/formula/fusion.cc PROPERTIES COMPILE_OPTIONS -ffp-contract=off)
# In Trilinos 16 each of Epetra's headers announces its end.
set_source_files_properties(source/forest/multigrid.cc PROPERTIES COMPILE_OPTIONS $<$<CXX_COMPILER_ID:GNU>:-Wno-cpp>)
set_source_files_properties(source/output/versions.cc PROPERTIES
                            COMPILE_DEFINITIONS ZZHEAT_VERSION="${PROJECT_VERSION}")
include(source/output/page/embed.cmake)
embed_report_page(zzheat_library)

if(CMAKE_BUILD_TYPE STREQUAL Debug AND DEAL_II_BUILD_TYPE MATCHES Debug)
  set(flavour DEBUG)
else()
  set(flavour RELEASE)
endif()
if(TARGET dealii::dealii_release) # 9.5 and later describe themselves as targets
  string(TOLOWER dealii::dealii_${flavour} deal_ii)
  target_link_libraries(zzheat_library PUBLIC ${deal_ii})
  set(deal_ii_file $<TARGET_FILE:${deal_ii}>)
else()
  target_include_directories(zzheat_library SYSTEM PUBLIC ${DEAL_II_INCLUDE_DIRS})
  target_compile_definitions(zzheat_library PUBLIC ${DEAL_II_USER_DEFINITIONS}
                                                   ${DEAL_II_USER_DEFINITIONS_${flavour}})
  target_link_libraries(zzheat_library PUBLIC ${DEAL_II_LIBRARIES_${flavour}})
  list(GET DEAL_II_LIBRARIES_${flavour} 0 deal_ii_file)
endif()

if(NOT ZZHEAT_PORTABLE)
  include(CheckCXXCompilerFlag)
  check_cxx_compiler_flag(-march=native ZZHEAT_HAS_NATIVE)
  check_cxx_compiler_flag(-mprefer-vector-width=512 ZZHEAT_HAS_WIDE_VECTORS)
  target_compile_options(zzheat_library PUBLIC $<$<BOOL:${ZZHEAT_HAS_NATIVE}>:-march=native>
                         $<$<BOOL:${ZZHEAT_HAS_WIDE_VECTORS}>:-mprefer-vector-width=512>)
endif()

# Both come with deal.II's own dependencies.
find_path(HYPRE_INCLUDE_DIR HYPRE.h HINTS ${HYPRE_DIR}/include PATH_SUFFIXES hypre REQUIRED)
find_library(HYPRE_LIBRARY HYPRE HINTS ${HYPRE_DIR}/lib REQUIRED)
find_path(CHOLMOD_INCLUDE_DIR cholmod.h HINTS ${SUITESPARSE_DIR}/include PATH_SUFFIXES suitesparse REQUIRED)
find_library(CHOLMOD_LIBRARY cholmod HINTS ${SUITESPARSE_DIR}/lib REQUIRED)
target_include_directories(zzheat_library SYSTEM PRIVATE ${HYPRE_INCLUDE_DIR} ${CHOLMOD_INCLUDE_DIR})
target_link_libraries(zzheat_library PRIVATE ${HYPRE_LIBRARY} ${CHOLMOD_LIBRARY})

find_path(GMSH_INCLUDE_DIR gmsh.h HINTS ${GMSH_DIR}/include)
find_library(GMSH_LIBRARY gmsh HINTS ${GMSH_DIR}/lib)
if(ZZHEAT_GMSH AND GMSH_INCLUDE_DIR AND GMSH_LIBRARY)
  set(with_gmsh ON)
  target_compile_definitions(zzheat_library PUBLIC ZZHEAT_WITH_GMSH)
  target_include_directories(zzheat_library SYSTEM PRIVATE ${GMSH_INCLUDE_DIR})
  target_link_libraries(zzheat_library PRIVATE ${GMSH_LIBRARY})
else()
  message(STATUS "Building without Gmsh: .msh, .geo and STEP files and anisotropic meshes will be refused")
endif()

find_path(NETCDF_INCLUDE_DIR netcdf_mem.h HINTS ${NETCDF_DIR}/include)
find_library(NETCDF_LIBRARY netcdf HINTS ${NETCDF_DIR}/lib)
if(ZZHEAT_NETCDF AND NETCDF_INCLUDE_DIR AND NETCDF_LIBRARY)
  get_filename_component(netcdf ${NETCDF_LIBRARY} REALPATH) # it is loaded when a case needs it
  set_source_files_properties(source/input/exodus.cc PROPERTIES COMPILE_DEFINITIONS ZZHEAT_NETCDF_LIBRARY="${netcdf}")
  target_include_directories(zzheat_library SYSTEM PRIVATE ${NETCDF_INCLUDE_DIR})
  target_link_libraries(zzheat_library PRIVATE ${CMAKE_DL_LIBS})
else()
  message(STATUS "Building without NetCDF: Exodus files will be refused")
endif()

find_path(EMBREE_INCLUDE_DIR rtcore.h HINTS ${EMBREE_DIR}/include PATH_SUFFIXES embree4 embree3)
find_library(EMBREE_LIBRARY NAMES embree4 embree3 HINTS ${EMBREE_DIR}/lib)
if(ZZHEAT_EMBREE AND EMBREE_INCLUDE_DIR AND EMBREE_LIBRARY)
  set(with_embree ON)
  get_filename_component(embree ${EMBREE_LIBRARY} REALPATH) # it is loaded when a case needs it
  set_source_files_properties(source/discrete/ray_tracer.cc PROPERTIES COMPILE_OPTIONS "-isystem${EMBREE_INCLUDE_DIR}"
                              COMPILE_DEFINITIONS ZZHEAT_EMBREE_LIBRARY="${embree}")
  target_link_libraries(zzheat_library PRIVATE ${CMAKE_DL_LIBS})
else()
  message(STATUS "Building without Embree: enclosures will be refused")
endif()

set(HDF5_PREFER_PARALLEL ON) # as deal.II's, so that only one is loaded
find_package(HDF5 QUIET COMPONENTS C)
if(ZZHEAT_HDF5 AND HDF5_FOUND)
  set_source_files_properties(source/input/med.cc PROPERTIES INCLUDE_DIRECTORIES "${HDF5_INCLUDE_DIRS}"
                              COMPILE_DEFINITIONS ZZHEAT_WITH_HDF5)
  target_link_libraries(zzheat_library PRIVATE ${HDF5_C_LIBRARIES})
else()
  message(STATUS "Building without HDF5: MED files will be refused")
endif()

add_executable(zzheat source/main.cc)
target_link_libraries(zzheat PRIVATE zzheat_library CLI11::CLI11)

# The loader seeks each symbol in one library after another. Those with the most symbols come first
# here, which saves a sixth of the start.
if(with_gmsh)
  execute_process(COMMAND ldd ${GMSH_LIBRARY} OUTPUT_VARIABLE loaded ERROR_QUIET)
  string(REGEX MATCHALL "/[^ ,]*/lib(TK|stdc)[^ ,]*" early "${loaded}")
  list(SORT early ORDER DESCENDING) # the C++ library, and then OpenCASCADE's
  list(JOIN early , early)
  if(early)
    target_link_options(zzheat PRIVATE
                        LINKER:--push-state,--no-as-needed,${deal_ii_file},${GMSH_LIBRARY},${early},--pop-state)
  endif()
endif()

include(GNUInstallDirs)
set_target_properties(zzheat PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON) # a site's own deal.II
install(TARGETS zzheat)
install(DIRECTORY prm cluster DESTINATION ${CMAKE_INSTALL_DATADIR}/zzheat USE_SOURCE_PERMISSIONS
        PATTERN output EXCLUDE)
install(FILES README.md TYPE DOC)
install(DIRECTORY doc TYPE DOC PATTERN zzheat.1 EXCLUDE)
install(FILES doc/zzheat.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The zzheat developers" CACHE STRING "The package's maintainer")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Solves heat-conduction problems to a tolerance")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION "Adaptive finite elements in space and time, on MPI.")
if(NOT ZZHEAT_PORTABLE)
  set(CPACK_DEBIAN_PACKAGE_VERSION ${PROJECT_VERSION}~native)
  string(APPEND CPACK_DEBIAN_PACKAGE_DESCRIPTION
         "\nThis package runs only on processors like the one that built it.")
endif()
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS mpi-default-bin)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "libnetcdf-dev, libembree-dev")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS paraview)
include(CPack)

if(ZZHEAT_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
