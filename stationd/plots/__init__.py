"""Pictures of stored runs and of band plans. matplotlib is imported only on use."""
