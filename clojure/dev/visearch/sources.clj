(ns visearch.sources
  "Finds the project's namespaces and recordings, from the root of the checkout."
  (:require [clojure.edn :as edn]
            [clojure.java.io :as io]
            [clojure.string :as string])
  (:import (java.io File PushbackReader)
           (java.util.zip GZIPInputStream)))

(def recording
  "500 bursts of operations on CRDT-Redis's add-wins set, each with a key of its own."
  "clojure/dev/crdtredis-set-addwin-bursts.edn.gz")

(defn namespaces
  "The namespaces under a source folder whose files end in `suffix`."
  [^String folder suffix]
  (sort (for [^File file (file-seq (io/file folder))
              :when (string/ends-with? (.getName file) suffix)]
          (-> (subs (.getPath file) (inc (count folder)))
              (string/replace #"\.clj$" "")
              (string/escape {\/ \., \_ \-})
              symbol))))

(defn read-history
  "The ops of an EDN file, plain or gzip, loose or in one vector."
  [path]
  (with-open [in (-> (cond-> (io/input-stream path) (string/ends-with? (str path) ".gz") (GZIPInputStream.))
                     io/reader
                     PushbackReader.)]
    (into []
          (comp (take-while some?) (mapcat #(if (map? %) [%] %)))
          (repeatedly #(edn/read {:eof nil, :default tagged-literal} in)))))
