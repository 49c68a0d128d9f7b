"""The compiled searches, their threads and the cluster. Private: any release may change it."""
