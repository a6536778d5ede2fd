"""The pages of studies, thin over the services beside this package."""
