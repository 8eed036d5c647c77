// Starts Swagger UI on the API page, with the schema that the page names.

const host = document.getElementById("swagger");
SwaggerUIBundle({
  domNode: host,
  url: host.dataset.schema,
  defaultModelsExpandDepth: -1, // leaves out the long list of schemas at the foot
});
