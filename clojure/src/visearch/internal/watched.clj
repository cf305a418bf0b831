(ns ^:no-doc visearch.internal.watched
  "A map that tells which of its keys are read."
  (:import (clojure.lang APersistentMap IObj IPersistentMap)))

(defn watched
  "`m`, calling `note` with each key that is looked up, or with ::all when it is read whole."
  [^IPersistentMap m note]
  (proxy [APersistentMap IObj] []
    (valAt
      ([k] (note k) (.valAt m k))
      ([k not-found] (note k) (.valAt m k not-found)))
    (containsKey [k] (note k) (.containsKey m k))
    (entryAt [k] (note k) (.entryAt m k))
    (seq [] (note ::all) (.seq m))
    (iterator [] (note ::all) (.iterator m))
    (count [] (note ::all) (.count m))
    (assoc [k v] (watched (.assoc m k v) note))
    (assocEx [k v] (note k) (watched (.assocEx m k v) note))
    (without [k] (watched (.without m k) note))
    (empty [] {})
    (meta [] (meta m))
    (withMeta [metadata] (watched (with-meta m metadata) note))))
