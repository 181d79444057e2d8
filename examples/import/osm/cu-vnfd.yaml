vnfd:
  id: cu
  product-name: cu
  version: "1.0"
  mgmt-cp: mgmt-ext
  virtual-compute-desc:
    - id: compute
      virtual-cpu: {num-virtual-cpu: 2}
      virtual-memory: {size: 1.5}
  virtual-storage-desc:
    - {id: disk, size-of-storage: 10}
  vdu:
    - id: worker
      virtual-compute-desc: compute
      virtual-storage-desc: [disk]
      int-cpd: [{id: mgmt-int}, {id: f1-int}]
  df:
    - id: default-df
      vdu-profile:
        - {id: worker, min-number-of-instances: 1}
      instantiation-level:
        - id: default
          vdu-level:
            - {vdu-id: worker, number-of-instances: 3}
  ext-cpd:
    - {id: mgmt-ext, int-cpd: {vdu-id: worker, cpd: mgmt-int}}
    - {id: f1-ext, int-cpd: {vdu-id: worker, cpd: f1-int}}
