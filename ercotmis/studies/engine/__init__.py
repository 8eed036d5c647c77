"""Works a study out, from stored runs to dollars. It only reads the site."""
