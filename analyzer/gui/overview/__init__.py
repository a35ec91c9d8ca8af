"""The strip under the filter bar: the verdict, the lanes and the train picker."""
