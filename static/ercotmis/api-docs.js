const host = document.getElementById("swagger");
SwaggerUIBundle({ domNode: host, url: host.dataset.schema, defaultModelsExpandDepth: -1 });
