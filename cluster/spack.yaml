# All that zzheat needs, with a lean deal.II. From the top of the checkout:
#   spack env create zzheat cluster/spack.yaml && spack env activate zzheat
#   spack external find --not-buildable openmpi slurm     # or the site's own packages.yaml
#   spack install && cmake -B build && cmake --build build
spack:
  specs:
    # 64-bit indices let a mesh grow past 2^32 values in a field's transfer.
    - >-
      dealii@9.6:9.7 build_type=Release +mpi +p4est +trilinos +muparser +int64
      ~adol-c ~arborx ~arpack ~assimp ~cgal ~examples ~ginkgo ~gmsh ~gsl ~hdf5 ~metis
      ~opencascade ~petsc ~scalapack ~slepc ~sundials ~symengine ~vtk
    - trilinos@13.2:16 +epetra +ml
    - hypre +mpi ~int64
    - suite-sparse
    - gmsh +opencascade ~fltk
    - embree
    - cli11
    - nlohmann-json
    - zlib-api
    - googletest
    - cmake@3.18:4
    - python@3.8:3
  concretizer:
    unify: true
  view: true
