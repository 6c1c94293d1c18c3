"""Running cases: in this process, on all cores or on a cluster, and saving each as it ends."""
