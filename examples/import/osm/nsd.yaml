nsd:
  nsd:
    - id: campus-ran
      name: campus-ran
      version: "1.0"
      vnfd-id: [du, cu]
      virtual-link-desc:
        - id: mgmt
          mgmt-network: true
        - id: f1
      df:
        - id: default-df
          vnf-profile:
            - id: "1"
              vnfd-id: du
              virtual-link-connectivity:
                - virtual-link-profile-id: mgmt
                  constituent-cpd-id:
                    - {constituent-base-element-id: "1", constituent-cpd-id: mgmt-ext}
                - virtual-link-profile-id: f1
                  constituent-cpd-id:
                    - {constituent-base-element-id: "1", constituent-cpd-id: f1-ext}
            - id: "2"
              vnfd-id: cu
              virtual-link-connectivity:
                - virtual-link-profile-id: mgmt
                  constituent-cpd-id:
                    - {constituent-base-element-id: "2", constituent-cpd-id: mgmt-ext}
                - virtual-link-profile-id: f1
                  constituent-cpd-id:
                    - {constituent-base-element-id: "2", constituent-cpd-id: f1-ext}
