project_name_override: psicopula-client
package_name_override: psicopula_client
literal_enums: true
content_type_overrides:
  image/*: application/octet-stream
