find_package(GTest REQUIRED)
find_package(Python3 REQUIRED COMPONENTS Interpreter)
find_program(MPIEXEC_EXECUTABLE NAMES mpirun mpiexec REQUIRED)

add_library(test_support STATIC support/cases.cc support/simplex_mesh.cc)
target_include_directories(test_support PUBLIC support)
target_compile_definitions(test_support PRIVATE ZZHEAT_ROOT="${PROJECT_SOURCE_DIR}")
target_link_libraries(test_support PUBLIC zzheat_library)

file(GLOB unit_tests CONFIGURE_DEPENDS unit/*.cc)
add_executable(unit_tests ${unit_tests})
target_link_libraries(unit_tests PRIVATE test_support GTest::gtest)

add_executable(wall_reference generator/wall_reference.cc)

add_executable(kernel_benchmark EXCLUDE_FROM_ALL benchmark/kernels.cc)
target_link_libraries(kernel_benchmark PRIVATE test_support)

add_library(mpi_counts MODULE benchmark/mpi_counts.cc)
find_package(MPI REQUIRED COMPONENTS C)
target_link_libraries(mpi_counts PRIVATE MPI::MPI_C)
target_compile_definitions(mpi_counts PRIVATE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)

set(environment OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
                OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_hwloc_base_binding_policy=none
                PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe PRTE_MCA_hwloc_default_binding_policy=none
                ZZHEAT=$<TARGET_FILE:zzheat> MPIEXEC=${MPIEXEC_EXECUTABLE})

function(add_zzheat_test name ranks)
  add_test(NAME ${name} COMMAND ${ARGN})
  set_tests_properties(${name} PROPERTIES PROCESSORS ${ranks} TIMEOUT 900
                                          ENVIRONMENT "${environment}")
endfunction()

# One suite of GoogleTest, on each of these numbers of ranks.
function(add_suite suite)
  foreach(ranks ${ARGN})
    add_zzheat_test(${suite}.${ranks} ${ranks} ${MPIEXEC_EXECUTABLE} -n ${ranks}
                    $<TARGET_FILE:unit_tests> --gtest_filter=${suite}.*)
  endforeach()
endfunction()

add_suite(Formulas 1)
add_suite(CaseFiles 1 2)
add_suite(TableFiles 1)
add_suite(MeshFiles 1 3)
add_suite(BadMeshFiles 1)
add_suite(RoundShapes 2)
add_suite(Kernels 1 3)
add_suite(Equations 1 3)
add_suite(Controls 1)
add_suite(Embedding 1 3 4)
add_suite(MeshChanges 1 3)
add_suite(Estimates 1 3)
add_suite(Schemes 1 2)
add_suite(Strategies 1 2)
add_suite(Studies 1)
add_suite(Dimensions 1 2)
add_suite(References 1 2)
add_suite(PublishedTables 1)
add_suite(NarrowData 1)
add_suite(Balance 1 3)
add_suite(Anisotropic 1)
if(with_gmsh)
  add_suite(Triangles 1)
  add_suite(AnisotropicOnRanks 1 2)
endif()
add_suite(Radiation 1 3)
add_suite(Nonlinear 1 3)
add_suite(Melting 1 3)
add_suite(LastingHeat 1 2)
add_suite(Extremes 1 3)
add_suite(CrossChecks 1)
add_suite(Misreadings 1 2)
add_suite(Mending 1)
add_suite(TimeTables 1)
add_suite(Endings 1 2)
add_suite(Pictures 1 3)
add_suite(Norms 2)
add_suite(Semilinear 1)
add_suite(Discontinuous 1 3)
add_suite(Contacts 1 3)
add_suite(Assemblies 1 3)
add_suite(SmallCases 1)
add_suite(SimplexKernels 1 3)
add_suite(Bisection 1 3)
add_suite(Simplices 1 3)
add_suite(LevelSets 1)
add_suite(Quantities 1 3)
add_suite(Relaxations 1 3)
add_suite(Ripples 1)
add_suite(Loads 1 2)
add_suite(ThinCells 1 3)
add_suite(Flow 1 3)
add_suite(Feedback 1 3)
add_suite(SteadyStart 1 3)
if(with_gmsh)
  add_suite(Periodic 1 3)
endif()
if(with_gmsh AND with_embree)
  add_suite(Enclosures 1 3)
endif()
add_zzheat_test(Layers 1 ${Python3_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/layers.py)
add_zzheat_test(CommandLine 3 ${Python3_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/command_line.py)
if(with_gmsh AND ZZHEAT_NETCDF AND NETCDF_LIBRARY AND ZZHEAT_HDF5 AND HDF5_FOUND)
  list(GET HDF5_C_LIBRARIES 0 hdf5)
  if(TARGET ${hdf5}) # HDF5's own package names a target, and not a file
    set(hdf5 $<TARGET_FILE:${hdf5}>)
  endif()
  add_zzheat_test(Formats 1 ${Python3_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/formats.py ${hdf5})
endif()
add_zzheat_test(Examples 3 ${Python3_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/examples.py)
add_zzheat_test(Manual 3 ${Python3_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/manual.py)
add_zzheat_test(Checkpoints 3 ${Python3_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/checkpoints.py)
add_zzheat_test(Report 3 ${Python3_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/report.py)
add_zzheat_test(Answers 3 ${Python3_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/answers.py)
add_zzheat_test(VariantSuite 2 ${Python3_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/variant_suite.py)
add_zzheat_test(Installation 2 ${Python3_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/installation.py
                ${CMAKE_COMMAND} ${PROJECT_BINARY_DIR})
add_zzheat_test(ToleranceSuite 1 ${Python3_EXECUTABLE}
                ${CMAKE_CURRENT_SOURCE_DIR}/tolerance_suite.py --quick)
add_zzheat_test(ToleranceSuiteOnSimplices 1 ${Python3_EXECUTABLE}
                ${CMAKE_CURRENT_SOURCE_DIR}/tolerance_suite.py --quick --simplices)
add_zzheat_test(Released 3 ${Python3_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/released.py)
add_zzheat_test(Generator 1 ${Python3_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/generator/run 1-21 50 57 60 1230 1233 1786 3276 31030 42174 --jobs 1)
add_zzheat_test(Bars 1 ${Python3_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/generator/run --quantities 1-32 50 70 101 162 176 199 252
                305 347 372 501 709 734 1160 1194 2060 3056 7450 7625 7762 7881 7882 7961 8070 --jobs 1 --seconds 600)
add_zzheat_test(BarsOnSimplices 1 ${Python3_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/generator/run --quantities --simplices
                7150 7434 7450 7471 7578 7659 13058 13119 20055 20094 20098 20115 20168 21023 21090 --jobs 1 --seconds 600)
if(with_gmsh AND with_embree)
  add_zzheat_test(MovingHeat 1 ${Python3_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/generator/run --moving 40000-40006 40008-40020 40050 --jobs 1)
  add_zzheat_test(BarsOfMovingHeat 1 ${Python3_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/generator/run --moving --quantities
                  40000-40013 40026 40029 --jobs 1)
endif()

# These are run by ./run check, where a test takes some twenty times as long.
foreach(suite Formulas.1 CaseFiles.1 TableFiles.1 Kernels.1 Kernels.3 Equations.1 Equations.3 Controls.1
              Embedding.1 Embedding.3 MeshChanges.1 MeshChanges.3 Schemes.1 Balance.1 Balance.3 Radiation.1
              Radiation.3 Nonlinear.1 Nonlinear.3 LastingHeat.1 Extremes.1 Extremes.3 CrossChecks.1
              Endings.1 Pictures.1 Pictures.3 Semilinear.1 Discontinuous.1 Discontinuous.3
              SimplexKernels.3 Bisection.3 LevelSets.1 Quantities.1 Quantities.3)
  set_tests_properties(${suite} PROPERTIES LABELS quick)
endforeach()
